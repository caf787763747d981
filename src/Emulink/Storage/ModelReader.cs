using Emulink.GaussianProcesses;
using Emulink.Graph;
using Emulink.Kernels;
using Emulink.Likelihoods;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Regressors;
using Emulink.Selection;
using Emulink.Variables;

namespace Emulink.Storage;

/// <summary>
/// Reads one model of an emulator file, checking every size and position so that no file can make the vector code read
/// out of bounds.
/// </summary>
internal static class ModelReader
{
    /// <summary>
    /// No scaled value, lengthscale or variance that a fit gives is beyond this, or below its inverse.
    /// </summary>
    private const double Largest = 1e40;

    public static FittedModel Read(Entry entry)
    {
        if (!entry["formulas"].IsAbsent)
            return ReadFormulas(entry);
        InputEncoding[] inputs = entry["inputs"].List(ReadEncoding);
        double[][] columns = entry["columns"].List(column => column.Numbers(largest: Largest));
        int features = inputs.Sum(input => input.Width);
        List<Node> nodes = [];
        foreach (Entry node in entry["nodes"].List(node => node))
            nodes.Add(ReadNode(node, nodes, columns, features));
        FittedOutput[] outputs = entry["outputs"].List(output => ReadOutput(output, nodes));
        Model model = new(entry["name"].Text, inputs.Select(code => code.Input), outputs.Select(code => code.Output))
        {
            Cost = entry["cost"].Number,
            Options = OptionsJson.Read(entry["options"]),
            Runs = ReadTable(entry["runs"]),
            Validation = entry["validation"].IsAbsent ? null : ReadTable(entry["validation"]),
        };
        string[] names = model.Names;
        if (features == 0 || outputs.Length == 0 || model.Runs.RowCount == 0 || names.Distinct().Count() < names.Length)
            throw entry.Fault("lacks inputs, outputs or runs, or repeats a name");
        foreach (InputEncoding code in inputs)
            code.Input.NumbersIn(model.Runs);
        foreach (FittedOutput code in outputs)
            code.Output.RunsIn(model.Runs, code.Classes);
        return new(model, new(inputs, outputs), entry["outputs"].List(ReadReport), entry["warnings"].Texts)
        {
            Findings = entry["findings"].OptionalList(finding => finding.Text),
        };
    }

    public static Table ReadTable(Entry table)
    {
        Array[] columns = table["columns"]
            .List(column =>
                column["text"].IsAbsent ? column["numbers"].Numbers(largest: double.NaN) : (Array)column["text"].Texts
            );
        TableOrigin? origin = table["file"].OptionalText is { } file
            ? new(file, table["lines"].List(line => line.Integer(), columns.FirstOrDefault()?.Length ?? 0))
            : null;
        return new(table["columns"].List(column => column["name"].Text), columns, origin);
    }

    private static string[] Distinct(Entry names, int most) =>
        names.Texts is var texts && texts.Length <= most && texts.Distinct().Count() == texts.Length
            ? texts
            : throw names.Fault("are too many, or repeat a name");

    private static FittedModel ReadFormulas(Entry entry)
    {
        string[] outputs = Distinct(entry["outputs"], Limits.Columns);
        Model model = Model.Formula(
            entry["name"].Text,
            outputs.Zip(entry["formulas"].List(text => text.Text, outputs.Length)).ToDictionary(),
            entry["declared"].OptionalList(ReadDeclared)
        );
        Input[] inputs = entry["inputs"].List(ReadInput);
        return
            outputs.Length > 0
            && inputs.Select(input => input.Name).SequenceEqual(model.Inputs.Select(input => input.Name))
            ? FormulaModel.Of(model with { Inputs = inputs })
            : throw entry.Fault("has other inputs than its formulas");
    }

    private static Input ReadInput(Entry entry)
    {
        string[] classes = Distinct(entry["classes"], Limits.Classes);
        Input input = new(entry["name"].Text)
        {
            IsCategory = classes.Length > 0,
            IsInteger = entry["type"].OptionalText == "integer",
            IsLogScaled = entry["scale"].OptionalText == "log",
            Classes = classes,
            Columns = classes.Length > 0 ? [] : Distinct(entry["columns"], Limits.Columns),
            Unit = entry["unit"].OptionalText,
        };
        return entry["range"].Numbers() switch
        {
            [] => input,
            [var low, var high] when low <= high => input.Within(low, high),
            _ => throw entry.Fault("has a range that runs backwards"),
        };
    }

    private static InputEncoding ReadEncoding(Entry entry)
    {
        Input input = ReadInput(entry);
        FieldBasis? basis = input.IsField ? ReadBasis(entry["basis"], input.Columns.Count) : null;
        int width = basis?.Components.Length ?? Math.Max(input.Classes.Count, 1);
        double[] least = entry["least"].Numbers(width);
        double[] most = entry["most"].Numbers(width);
        if (least.Zip(most).Any(ends => ends.First > ends.Second))
            throw entry.Fault("has a range that runs backwards");
        double[] low = entry["low"].Numbers(width);
        return new(input, low, entry["span"].Within(1e-300, double.MaxValue), least, most, basis)
        {
            IsLog = width == 1 && entry["fittedScale"].OptionalText == "log",
        };
    }

    private static FieldBasis ReadBasis(Entry entry, int columns)
    {
        FieldBasis basis = new(
            entry["mean"].Numbers(columns),
            entry["components"].List(component => component.Numbers(columns, largest: 2)),
            entry["leftOut"].Numbers(columns)
        );
        return columns > 0 && basis.Components.Length <= FieldBasis.MostComponents && basis.LeftOut.Min() >= 0
            ? basis
            : throw entry.Fault("is not a basis");
    }

    private static Node ReadNode(Entry entry, List<Node> earlier, double[][] columns, int features)
    {
        Node[] parents = entry["parents"].List(parent => parent.Of(earlier));
        int[] own = entry["features"].List(feature => feature.Integer(0, features - 1));
        double[] values = entry["values"].Of(columns);
        int axes = parents.Length + own.Length,
            neighbours = entry["neighbours"].Integer(0, 1000),
            depth = 0;
        double[] Column(Entry position) =>
            position.Of(columns) is var column && column.Length == values.Length
                ? column
                : throw position.Fault("names a column of the wrong length");
        for (Node[] layer = parents; layer.Length > 0 && depth < 10; layer = layer[0].Parents)
            depth += layer.All(node => node.Parents.SequenceEqual(layer[0].Parents)) ? 1 : 10;
        if (
            own.Length == 0
            || axes > 10_000
            || values.Length == 0
            || depth >= 10
            || (neighbours == 0 && values.Length > MemoryCheck.MostDenseRuns)
        )
            throw entry.Fault("has a shape that no fit gives");
        double[][] ridges = entry["ridges"].IsAbsent
            ? []
            : [.. entry["ridges"].List(share => share.Within(-1e6, 1e6)).Chunk(axes)];
        bool isAnova = !entry["anova"].IsAbsent;
        if (
            ridges.Length > axes
            || ridges.Any(ridge => ridge.Length < axes)
            || (ridges.Length > 0 && !isAnova)
            || (isAnova && neighbours > 0)
        )
            throw entry.Fault("has a kernel that no fit gives");
        bool isShort = entry["reach"].IsAbsent;
        if (!isShort && entry["reach"].Number != Warp.Reach)
            throw entry["reach"].Fault("is one that no fit gives");
        GaussianProcess gp = new()
        {
            Ridges = ridges,
            NuggetSlopes = entry["nuggetSlopes"].IsAbsent
                ? null
                : entry["nuggetSlopes"]
                    .List(slope => slope.Within(-ParameterLayout.SteepestNugget, ParameterLayout.SteepestNugget), axes),
            AnovaWeights = isAnova ? entry["anova"].List(weight => weight.Within(0, 1), axes + ridges.Length) : null,
            Kernel = KernelFamily.Named(entry["kernel"].Text) ?? throw entry["kernel"].Fault("is not a known kernel"),
            Inputs = entry["inputs"].List(Column, axes),
            Values = values,
            Noise =
                entry["noise"].IsAbsent ? null
                : Column(entry["noise"]) is var noise && noise.Min() >= 0 ? noise
                : throw entry["noise"].Fault("is negative"),
            Lengthscales = entry["lengthscales"].List(length => length.Within(1e-12, Largest), axes),
            Warps = entry["bends"].List(warp => Warp.OfInput(warp.Within(-20, 20), isShort), axes),
            Mean = entry["mean"].Within(-Largest, Largest),
            SignalVariance = entry["scale"].Within(1 / Largest, Largest),
            Nugget = entry["nugget"].Within(double.Epsilon, 1e11),
            Neighbours = neighbours,
        };
        return new(GpRegressor.Of(gp), parents, own);
    }

    private static Output ReadDeclared(Entry entry) =>
        new(entry["name"].Text)
        {
            Unit = entry["unit"].OptionalText,
            Least = entry["least"].OptionalNumbers is [var least] ? least : null,
            Most = entry["most"].OptionalNumbers is [var most] ? most : null,
        };

    private static FittedOutput ReadOutput(Entry entry, List<Node> nodes)
    {
        Output output = ReadDeclared(entry) with
        {
            Kind = entry["kind"].Word<OutputKind>(),
            Family = entry["family"].Word<CountFamily>(),
            Columns = Distinct(entry["columns"], Limits.Columns),
            IsLogScaled = entry["scale"].OptionalText == "log",
            Missing = entry["missing"].OptionalNumbers,
        };
        string[] classes = output.Variable.IsText ? Distinct(entry["classes"], Limits.Classes) : [];
        FieldBasis? basis = output.Variable is FieldVariable ? ReadBasis(entry["basis"], output.Columns.Count) : null;
        Component[] components = entry["channels"]
            .List(
                component => ReadComponent(component, output.Variable, classes.Length, nodes),
                basis?.Components.Length ?? 1
            );
        return new(output, components, classes, basis);
    }

    /// <summary>In version 1 there are no weights, and all count alike.</summary>
    private static Component ReadComponent(Entry entry, Variable variable, int classes, List<Node> nodes)
    {
        Imputation[] distinct = entry["readouts"]
            .List(imputation => ReadImputation(imputation, variable, classes, nodes));
        Imputation[] order = entry["imputations"].List(position => position.Of(distinct));
        if (
            order.Length is 0 or > 1000
            || distinct.DistinctBy(imputation => imputation.Likelihood.GetType()).Count() > 1
        )
            throw entry.Fault("has no usable imputations");
        return new(
            order,
            entry["weights"].IsAbsent ? null : entry["weights"].List(weight => weight.Within(1e-9, 1), order.Length)
        );
    }

    private static Imputation ReadImputation(Entry entry, Variable variable, int classes, List<Node> nodes)
    {
        double[] parameters = entry["parameters"].Numbers(largest: 1e3 * Limits.Magnitude);
        Likelihood likelihood = variable.StoredLikelihood(entry["response"].Text, parameters, classes)
            ?? throw entry.Fault("does not suit its kind of output");
        return new(likelihood, entry["nodes"].List(position => position.Of(nodes), likelihood.Latents));
    }

    private static OutputReport ReadReport(Entry entry) =>
        new(
            entry["runs"].Integer(),
            entry["points"].Integer(),
            entry["imputations"].IsAbsent
                ? entry["channels"].List(component => component["imputations"].Numbers().Length).DefaultIfEmpty(1).Max()
                : entry["imputations"].Integer(1),
            entry["chosenBy"].Text,
            entry["candidates"]
                .List(candidate => new CandidateReport(
                    candidate["name"].Text,
                    candidate["weight"].Within(0, 1),
                    candidate["error"].IsAbsent ? double.NaN : candidate["error"].Number,
                    candidate["trace"].Numbers(largest: double.NaN),
                    candidate["restarts"].Integer()
                ))
        );
}
