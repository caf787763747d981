using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Programs;

/// <summary>Feedback loops and time steps, which both run some models again and again.</summary>
internal sealed partial class Compiler
{
    /// <summary>
    /// Far from its runs a GP levels off, so every emulated loop settles somewhere. Further out than this many ranges,
    /// that says nothing of the real one.
    /// </summary>
    private const double LoopReach = 1;

    /// <summary>The registers that a body and the block around it read, less those that either writes.</summary>
    private static int[] Outside(IReadOnlyList<Op> body, IEnumerable<int> read, IEnumerable<int> written) =>
        [.. body.SelectMany(op => op.Inputs).Concat(read).Except(body.SelectMany(op => op.Outputs)).Except(written)];

    /// <summary>The operations that an action writes, which are kept out of the program.</summary>
    private List<Op> Capture(Action write)
    {
        List<Op> outer = emit.Ops;
        emit.Ops = [];
        write();
        (outer, emit.Ops) = (emit.Ops, outer);
        return outer;
    }

    /// <summary>Only what lies between a variable and its image is iterated. The rest runs once, before or after.</summary>
    private void CompileLoop(int[] group, IReadOnlyDictionary<string, double> guesses)
    {
        string[] names = [.. guesses.Keys];
        int[] registers = emit.Register(names.Length);
        Dictionary<string, int> fedBack = names.Zip(registers).ToDictionary();
        int first = modelInputs.Count;
        isInLoop = true;
        List<Op> ops = Capture(() =>
        {
            foreach (int position in group)
            {
                foreach (string name in uses[position].Inputs.Where(fedBack.ContainsKey))
                    variables[name] = new([fedBack[name]]);
                CompileUse(position);
            }
        });
        isInLoop = false;
        Array.ForEach([.. group.SelectMany(position => outputs[position])], Publish);

        HashSet<int> moved = [.. registers];
        foreach (Op op in ops.Where(op => op.Inputs.Any(moved.Contains)))
            moved.UnionWith(op.Outputs);
        Watch[] reaches =
        [
            .. modelInputs[first..]
                .Where(input => input.Encoding.IsNumber && moved.Contains(input.Slots[0]))
                .Select(input => new Watch(input.Slots[0], input.Encoding.Around(0, LoopReach))),
        ];
        Feedback[] feedback = Array.ConvertAll(names, name => new Feedback(
            fedBack[name],
            variables[name].Registers[0],
            guesses[name],
            ScaleOf(name, group) ?? Math.Max(Math.Abs(guesses[name]), 1)
        ));
        HashSet<int> needed = [.. feedback.Select(one => one.Image), .. reaches.Select(watch => watch.Register)];
        foreach (Op op in Enumerable.Reverse(ops).Where(op => op.Outputs.Any(needed.Contains)))
            needed.UnionWith(op.Inputs);

        ILookup<bool, Op> byMoving = ops.ToLookup(op => moved.Contains(op.Output));
        Op[] body = [.. byMoving[true].Where(op => op.Outputs.Any(needed.Contains))];
        emit.Ops.AddRange(byMoving[false]);
        emit.Add(new Loop(Outside(body, feedback.Select(one => one.Image), registers), body, feedback, reaches));
        emit.Ops.AddRange(byMoving[true].Except(body));
    }

    /// <summary>The range of a variable in the first model that takes it and has one.</summary>
    private double? ScaleOf(string name, int[] group) =>
        uses.At(group)
            .SelectMany(use => use.Model.Inputs.Where((_, k) => use.Inputs[k] == name))
            .Select(encoding => encoding.Range.High - encoding.Range.Low)
            .Where(range => range is > 0 and < double.PositiveInfinity)
            .Cast<double?>()
            .FirstOrDefault();

    private void CompileSteps(int[] group, TimeSteps steps, Couplings loops)
    {
        Dictionary<string, Held> outer = uses.At(group)
            .SelectMany(use => use.Inputs.Select((_, k) => use.Input(k)))
            .DistinctBy(input => input.Name)
            .Where(input => steps.Carry.ContainsKey(input.Name) || steps.Series.Contains(input.Name))
            .ToDictionary(
                input => input.Name,
                input => Find(steps.Carry.ContainsKey(input.Name) ? input : steps.OverTime(input))
            );
        Dictionary<string, int> inner = outer.Keys.ToDictionary(name => name, _ => emit.Register());
        foreach ((string name, int register) in inner)
            variables[name] = new([register]) { IsCount = outer[name].IsCount };
        int first = modelInputs.Count;
        emit.Steps = steps.Count;
        List<Op> body = Capture(() => CompileGroups(group, loops));
        emit.Steps = null;

        Series[] taken = [.. steps.Series.Select(name => new Series(inner[name], outer[name].Registers))];
        List<Series> given = [];
        foreach (NetworkOutput output in group.SelectMany(position => outputs[position]).ToArray())
        {
            given.Add(new(output.Values[0], emit.Register(steps.Count)));
            Output overTime = steps.OverTime(output.Output);
            Publish(new(output.Use, overTime, output.Fitted, given[^1].Steps) { Bounds = output.Bounds });
        }

        Carry[] carried =
        [
            .. steps.Carry.Select(pair => new Carry(
                inner[pair.Key],
                outer[pair.Key].Registers[0],
                variables[pair.Value].Registers
            )),
        ];
        List<Watch> watched = [];
        for (int m = first; m < modelInputs.Count; m++)
        {
            (_, InputEncoding encoding, int[] slots, _, _) = modelInputs[m];
            int[] typical = emit.Register(slots.Length);
            watched.AddRange(slots.Select((slot, k) => new Watch(slot, encoding.Around(k), typical[k])));
            modelInputs[m] = modelInputs[m] with { Slots = typical, IsStepped = true };
        }

        foreach ((string name, Held held) in outer)
            variables[name] = held;
        int[] read = [.. given.Select(series => series.Register), .. watched.Select(watch => watch.Register)];
        int[] inputs = Outside(body, read.Concat(outer.Values.SelectMany(held => held.Registers)), inner.Values);
        emit.Add(new Scan(inputs, [.. body], steps.Count, carried, taken, [.. given], [.. watched]));
    }
}
