using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Programs;

/// <summary>
/// Turns a fitted network into a <see cref="NetworkProgram"/>. It is the only part of evaluation that knows of kinds of
/// variable, bounds, fields, formulas, loops, steps and blends.
/// </summary>
internal sealed partial class Compiler
{
    private readonly Use[] uses;
    private readonly Couplings couplings;
    private readonly Blend[] blends;
    private readonly Emitter emit;
    private readonly Dictionary<string, Held> variables = [];
    private readonly Dictionary<FieldBasis, Source> residuals = [];
    private readonly Dictionary<(Use Taker, string Name), int> copied = [];
    private readonly NetworkOutput[][] outputs;
    private readonly List<ModelInput> modelInputs = [];
    private readonly int[] parts;
    private bool isInLoop;

    private Compiler(Use[] uses, Couplings couplings, Blend[] blends, Pairing pairing)
    {
        this.uses = uses;
        this.couplings = couplings;
        this.blends = blends;
        emit = new(pairing);
        outputs = Array.ConvertAll(uses, use => new NetworkOutput[use.Outputs.Length]);
        parts = Parts.Of([.. uses, .. blends.Select(blend => blend.Composite)], couplings);
    }

    /// <summary>By output, the uses that take it from another emulator than the rest do.</summary>
    private ILookup<string, (Use Taker, Component Emulator)> Copies { get; init; } = null!;

    public static NetworkProgram Compile(
        IReadOnlyList<Input> declared,
        Use[] uses,
        Couplings couplings,
        ILookup<string, (Use, Component)> copies
    )
    {
        Blend[] blends = Array.FindAll(couplings.Blends, blend => blend.Weight > 0);
        Use[] all = [.. uses, .. blends.Select(blend => blend.Composite)];
        Pairing PairingOf(IEnumerable<Use> some) => new(some.SelectMany(use => use.Model.Components));
        Pairing pairing = PairingOf(all);
        Compiler compiler = new(uses, couplings, blends, pairing) { Copies = copies };
        NetworkInput[] inputs = [.. declared.Select(compiler.Declare)];
        compiler.CompileGroups(Arrays.Indices(uses.Length), couplings);
        Emitter emit = compiler.emit;
        Parts.SplitNoise(emit.Ops, compiler.parts);
        return new()
        {
            Ops = [.. emit.Ops],
            Registers = emit.Registers,
            Inputs = inputs,
            Outputs = [.. compiler.outputs.SelectMany(own => own)],
            ModelInputs = [.. compiler.modelInputs],
            Imputations = pairing,
            ImputationsOfUses = Array.ConvertAll(all, use => PairingOf([use])),
            Parts = [.. all.Zip(compiler.parts).GroupBy(pair => pair.Second, pair => pair.First).Select(PairingOf)],
            Sources = [.. emit.Sources],
            Functions = [.. emit.Functions],
            Calls = emit.Calls,
        };
    }

    /// <summary>Stated bounds, where they are tighter than the kind's own.</summary>
    private static Censor BoundsOf(Output output) =>
        new(
            output.Support.Least > output.Variable.Support.Least ? output.Support.Least : double.NegativeInfinity,
            output.Support.Most < output.Variable.Support.Most ? output.Support.Most : double.PositiveInfinity
        );

    private NetworkInput Declare(Input input)
    {
        NetworkInput declared = new(input, emit.Registers);
        variables[input.Name] = new(emit.Register(declared.Width)) { Classes = input.Classes };
        foreach (string name in input.NumberNames)
            emit.Source(name, SourceKind.Input);
        return declared;
    }

    private void CompileGroups(int[] some, Couplings among)
    {
        Wiring.Part[] wiring = [.. uses.At(some).Select(use => new Wiring.Part("", null, use.Inputs, use.Outputs))];
        foreach (int[] group in Wiring.Groups(wiring, among).Select(some.At))
        {
            Couplings loops = among.LoopsAmong(group.SelectMany(use => uses[use].Outputs));
            if (among.StepsOf(uses[group[0]].Outputs[0]) is { } steps)
                CompileSteps(group, steps, loops);
            else if (loops.Feedback.Count > 0)
                CompileLoop(group, loops.Feedback);
            else
                CompileUse(group[0]);
            foreach (NetworkOutput output in blends.Length > 0 ? group.SelectMany(use => outputs[use]).ToArray() : [])
                CompileBlend(output);
        }
    }

    private void CompileUse(int position)
    {
        Use use = uses[position];
        emit.Begin(position, use.Outputs[0]);
        if (use.Model.IsFormula)
        {
            CompileFormulas(position);
            return;
        }

        int[][] numbers = NumbersOf(use);
        modelInputs.AddRange(
            use.Model.Inputs.Zip(numbers, (encoding, own) => new ModelInput(position, encoding, own, parts[position]))
        );
        int[] features = Features(use, numbers);
        foreach ((int o, FittedOutput fitted) in use.Model.Outputs.Index())
        {
            Censor bounds = BoundsOf(fitted.Output);
            (Observe Expected, Observe Drawn)[] components = Array.ConvertAll(fitted.Components, component =>
                emit.Component(component, features, !bounds.IsNone)
            );
            int[] drawn = [.. components.SelectMany(component => component.Drawn.Outputs)];
            int[] values = fitted.Basis is { } basis ? Columns(basis, drawn, use.Outputs[o]) : drawn;
            values = Array.ConvertAll(values, value => emit.Clamp(value, bounds));
            Publish(
                new(position, use.Output(o), fitted, values)
                {
                    Expected = fitted.Basis is null && bounds.IsNone ? components[0].Expected.Outputs : values,
                    Observed = Array.ConvertAll(components, component => component.Expected),
                    Bounds = bounds,
                }
            );
            foreach ((Use taker, Component copy) in Copies[use.Outputs[o]])
                copied[(taker, use.Outputs[o])] = emit.Clamp(
                    emit.Component(copy, features, isBounded: true).Drawn.Output,
                    bounds
                );
        }
    }

    /// <summary>Makes an output known to the uses after it.</summary>
    private void Publish(NetworkOutput output)
    {
        output = output with { Part = parts[output.Use] };
        outputs[output.Use][Array.IndexOf(uses[output.Use].Outputs, output.Output.Name)] = output;
        variables[output.Output.Name] = new(output.Values)
        {
            Classes = output.Fitted.Classes,
            Output = output,
            IsCount = output.Fitted.Output.Kind == OutputKind.Count,
        };
    }

    /// <summary>A field's columns, with what its basis leaves out. That is the same in each use.</summary>
    private int[] Columns(FieldBasis basis, int[] coefficients, string name)
    {
        if (!residuals.TryGetValue(basis, out Source? source))
            source = residuals[basis] = emit.Source(name, SourceKind.Error, basis.Mean.Length);
        return Array.ConvertAll(Arrays.Indices(basis.Mean.Length), column =>
            emit.Affine(
                [.. coefficients, emit.Normal(source, column)],
                [.. basis.Components.Select(component => component[column]), Math.Sqrt(basis.LeftOut[column])],
                offset: basis.Mean[column]
            )
        );
    }

    /// <summary>What an input takes: a whole variable, or some columns of one.</summary>
    private Held Find(Input input) =>
        variables.TryGetValue(input.Name, out Held? own) || !couplings.Columns.TryGetValue(input.Name, out var link)
            ? own!
            : new(variables[link.Output].Registers[link.Column..(link.Column + input.TableColumns.Count)])
            {
                IsCount = variables[link.Output].IsCount,
            };

    /// <summary>By input, its numbers as the model knows them: its classes in its own order, or its coefficients.</summary>
    private int[][] NumbersOf(Use use) =>
        [
            .. use.Model.Inputs.Select(
                (encoding, k) =>
                    Find(use.Input(k)) is var sent && encoding.Basis is { } basis ? Coefficients(sent, basis)
                    : encoding.Input.Variable.IsText ? [.. encoding.Input.Classes.Select(name => Indicator(sent, name))]
                    : copied.TryGetValue((use, use.Inputs[k]), out int copy) ? [copy]
                    : sent.Registers
            ),
        ];

    private int Indicator(Held sent, string name) =>
        sent.Classes.ToList().IndexOf(name) is >= 0 and int position ? sent.Registers[position] : emit.Constant(0);

    /// <summary>
    /// A field that was emulated on a basis passes on its coefficients. They were fitted to the simulator's own
    /// columns, which kept to any bounds.
    /// </summary>
    private int[] Coefficients(Held sent, FieldBasis basis)
    {
        if (sent.Output is not { Fitted.Basis: { } own })
            return Array.ConvertAll(basis.Components, component => emit.Affine(sent.Registers, component, basis.Mean));
        int[] coefficients = Array.ConvertAll(sent.Output.Observed, one => one.Output);
        bool isSame =
            own.Mean.SequenceEqual(basis.Mean)
            && basis.Components.Length <= own.Components.Length
            && basis.Components.Zip(own.Components).All(pair => pair.First.SequenceEqual(pair.Second));
        int Project(double[] component, int k) =>
            emit.Affine(
                coefficients,
                Array.ConvertAll(own.Components, other => Vectors.Dot(other, component)),
                offset: basis.Coefficient(own.Mean, k)
            );
        return isSame ? coefficients[..basis.Components.Length] : [.. basis.Components.Select(Project)];
    }

    private int[] Features(Use use, int[][] numbers)
    {
        int Log(int number, double floor) => emit.Apply("log", emit.Clamp(number, Censor.None with { Least = floor }));
        int Scale(InputEncoding of, int number, int feature) =>
            emit.Affine([of.IsLog ? Log(number, of.Floor) : number], [1 / of.Span], [of.Low[feature]]);
        return
        [
            .. use
                .Model.Inputs.Zip(numbers)
                .SelectMany(pair => pair.Second.Select((number, f) => Scale(pair.First, number, f))),
        ];
    }

    /// <summary>The registers that hold a name's numbers.</summary>
    private sealed record Held(int[] Registers)
    {
        public IReadOnlyList<string> Classes { get; init; } = [];

        /// <summary>The output that gives it, if any.</summary>
        public NetworkOutput? Output { get; init; }

        public bool IsCount { get; init; }
    }
}
