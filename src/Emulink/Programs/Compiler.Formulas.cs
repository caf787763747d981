using Emulink.Formulas;
using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Programs;

/// <summary>Formulas and blends, which are both known functions of what came before.</summary>
internal sealed partial class Compiler
{
    /// <summary>
    /// A composite emulator keeps its weight up to this share of its runs' range beyond them, which is the gap that the
    /// fewest whole runs leave at an edge. It has lost it at twice that.
    /// </summary>
    private const double CompositeReach = 0.125;

    private void CompileFormulas(int position)
    {
        Use use = uses[position];
        Dictionary<string, Held> arguments = use
            .Model.Inputs.Select((encoding, k) => (encoding.Input.Name, Find(use.Input(k))))
            .ToDictionary();
        Dictionary<Term, int[]>[] made =
        [
            new(ReferenceEqualityComparer.Instance),
            new(ReferenceEqualityComparer.Instance),
        ];

        // Moments pass a large count on as a smooth number, so a comparison rounds it.
        int[] Emit(Term term, bool isCompared)
        {
            if (made[isCompared ? 1 : 0].TryGetValue(term, out int[]? known))
                return known;
            return made[isCompared ? 1 : 0][term] = term switch
            {
                Term.Number number => [emit.Constant(number.Value)],
                Term.Name name when isCompared && arguments[name.Text].IsCount => Array.ConvertAll(
                    arguments[name.Text].Registers,
                    count => emit.Apply("round", count)
                ),
                Term.Name name => arguments[name.Text].Registers,
                Term.Reduction reduction => [Reduce(reduction, Emit(reduction.Field, isCompared))],
                Term.Call call when !isCompared && IsSoft(call) => Softened(
                    call.Operator,
                    Emit(call.Arguments[0], true),
                    Emit(call.Arguments[1], true)
                ),
                Term.Call { Operator.Name: "if" } call when !isCompared && IsSoft(call.Arguments[0]) => Broadcast(
                    Operator.Named("mix"),
                    [.. call.Arguments.Select(one => Emit(one, false))]
                ),
                Term.Call call => Broadcast(
                    call.Operator,
                    [.. call.Arguments.Select((one, k) => Emit(one, isCompared || Tests(call.Operator, k)))]
                ),
                _ => throw new System.Diagnostics.UnreachableException(),
            };
        }

        foreach ((int o, FittedOutput fitted) in use.Model.Outputs.Index())
        {
            Censor bounds = BoundsOf(fitted.Output);
            Term formula = fitted.Formula!;

            // Another name for a number has the very same distribution.
            if (
                formula is Term.Name { Text: var name }
                && bounds.IsNone
                && arguments[name].Output is { Variable.IsNumber: true } same
            )
            {
                NetworkOutput alias = new(position, use.Output(o), fitted, same.Values) { Bounds = same.Bounds };
                Publish(alias with { Expected = same.Expected, Observed = same.Observed });
                variables[use.Outputs[o]] = variables[use.Outputs[o]] with { IsCount = arguments[name].IsCount };
                continue;
            }

            int value = emit.Clamp(emit.Apply("finite", Emit(formula, isCompared: false)[0]), bounds);
            Publish(new(position, use.Output(o), fitted, [value]) { Bounds = bounds });
        }
    }

    private static bool Tests(Operator function, int argument) =>
        function.IsComparison || (function.Name, argument) == ("if", 0);

    /// <summary>In a loop each member must settle by itself, so there comparisons stay sharp.</summary>
    private bool IsSoft(Term term) => !isInLoop && term is Term.Call { Operator.Name: "<" or "<=" or ">" or ">=" };

    /// <summary>Members that jump one by one would make a chance a staircase, whose gradient is 0.</summary>
    private int[] Softened(Operator comparison, int[] left, int[] right)
    {
        int[] gaps = Broadcast(Operator.Named("-"), comparison.Name[0] == '>' ? [left, right] : [right, left]);
        int[] sds = Array.ConvertAll(gaps, gap => emit.Add(new Scatter(gap, emit.Register())).Output);
        return Broadcast(Operator.Named("soften"), [Broadcast(comparison, [left, right]), gaps, sds]);
    }

    private int Reduce(Term.Reduction reduction, int[] columns) =>
        reduction.Operator.Name == "+"
            ? emit.Affine(columns, Arrays.Filled(columns.Length, reduction.IsMean ? 1.0 / columns.Length : 1))
        : columns.Length == 1 ? columns[0]
        : emit.Apply(reduction.Operator, columns);

    private int[] Broadcast(Operator function, int[][] arguments) =>
        Array.ConvertAll(Arrays.Indices(arguments.Max(own => own.Length)), column =>
            emit.Apply(function, Array.ConvertAll(arguments, own => own[column % own.Length]))
        );

    /// <summary>linked + weight (composite - linked), with the error that the two share.</summary>
    private void CompileBlend(NetworkOutput output)
    {
        int index = Array.FindIndex(blends, blend => blend.Output == output.Output.Name);
        if (index < 0)
            return;
        (Use composite, double weight, double shared, _, _) = blends[index];
        string label = output.Output.Name + " composite";
        emit.Begin(uses.Length + index, label);
        int[] features = Features(composite, NumbersOf(composite));
        int whole = emit.Component(composite.Model.Outputs[0].Components[0], features, isBounded: true).Expected.Output;
        int linked = output.Observed is [var own] ? own.Output : output.Values[0];
        int error = emit.Normal(emit.Source(label, SourceKind.SharedError));
        int change = emit.Affine([whole, linked, error], [weight, -weight, Math.Sqrt(shared)]);
        int blended = emit.Affine([linked, emit.Apply("*", change, Nearness(composite, features))], [1, 1]);
        int[] values = [emit.Clamp(blended, output.Bounds)];
        Publish(output with { Values = values, Expected = values, Observed = [] });
    }

    /// <summary>1 among a composite emulator's runs, falling to 0 beyond them, where its weight was never measured.</summary>
    private int Nearness(Use composite, int[] features)
    {
        List<int> factors = [];
        int feature = 0;
        foreach (InputEncoding encoding in composite.Model.Inputs)
        {
            (double low, double high) = encoding.IsNumber
                ? (encoding.Scale(encoding.Least[0], 0), encoding.Scale(encoding.Most[0], 0))
                : default;
            double reach = CompositeReach * (high - low);
            foreach ((double end, int sign) in reach > 0 ? new[] { (low, 1), (high, -1) } : [])
                factors.Add(emit.Clamp(emit.Affine([features[feature]], [sign / reach], [end], 2), new(0, 1)));
            feature += encoding.Width;
        }

        return factors.Count == 0 ? emit.Constant(1) : emit.Apply("*", [.. factors]);
    }
}
