using System.CommandLine;
using Emulink.IO;

namespace Emulink.Cli;

/// <summary>The options that declare one model from its tables of runs, in place of a network file.</summary>
internal static class ModelFlags
{
    private static readonly Option<string[]> Outputs = Common.Values(
            "--outputs",
            "NAMES",
            "The columns to emulate, with commas between them. May be repeated, like the next seven."
        ),
        Inputs = Common.Values(
            "--inputs",
            "NAMES",
            "The columns that they depend on. Default: the other columns of numbers."
        ),
        LogOutputs = Common.Values("--log-outputs", "NAMES", "Outputs that are positive and span decades."),
        Noisy = Common.Values("--noisy", "NAMES", "Outputs with random noise."),
        Count = Common.Values("--count", "NAMES", "Outputs that are random whole numbers."),
        Category = Common.Values("--category", "NAMES", "Outputs that are classes, named by text."),
        Field = Common.Values(
            "--field",
            "NAME[=PATTERN]",
            "An output of many columns, such as a map. Default pattern: NAME_*."
        ),
        CategoryInputs = Common.Values("--category-inputs", "NAMES", "Inputs that are classes, named by text.");

    private static readonly Option<string> Family = Common.Value(
            "--family",
            "NAME",
            "The distribution of the counts: poisson or negative-binomial, each with or without zero-inflated- in "
                + "front. Default: chosen from the runs."
        ),
        Validation = Common.Value(
            "--validation",
            "FILE",
            "Further runs, which decide between candidates and between restarts."
        );

    public static Option[] All =>
        [
            Outputs,
            Inputs,
            LogOutputs,
            Noisy,
            Count,
            Category,
            Field,
            CategoryInputs,
            Family,
            Validation,
            .. KnowledgeFlags.All,
        ];

    public static Model Read(Invocation call, string[] files)
    {
        string? stray = files.Skip(1).FirstOrDefault(file => !Path.HasExtension(file) && !Path.Exists(file));
        Guard.That(
            stray is null,
            $"There is no file '{stray}'. If it is a column, join it to the others with a comma, as in '--outputs y,z'."
        );
        string[] mentioned =
        [
            .. All.OfType<Option<string[]>>()
                .SelectMany(call.All)
                .SelectMany(value => value.Split(',').Append(value))
                .Distinct(),
        ];
        Table? given = call.Given<Table>(files[0]);
        IRunColumns runs = given is not null
            ? new GivenRuns(given, call.Warn)
            : JoinedRuns.Load(Array.ConvertAll(files, call.Reads), mentioned, call.Tables);
        string[] named = Names(call, Inputs, runs.Header);

        // A name that is among the inputs stays there, whichever option calls it a category.
        string[] categories =
        [
            .. Names(call, CategoryInputs, runs.Header),
            .. Names(call, Category, runs.Header).Where(name => named.Any(input => Same(input, name))),
        ];
        List<Output> outputs = ReadOutputs(call, runs.Header, [.. named, .. categories], categories)
            .ConvertAll(output =>
                output.Kind == OutputKind.Smooth && runs.HoldsClasses(output.Name)
                    ? output with
                    {
                        Kind = OutputKind.Category,
                    }
                    : output
            );
        string[] columns = [.. outputs.SelectMany(output => output.TableColumns)];
        bool onlyCategories = categories.Length > 0 && columns.Length + categories.Length == runs.Header.Names.Count;
        if (named.Length == 0 && !onlyCategories)
            named = [.. runs.DefaultInputs(columns, categories).Select(input => input.Name)];
        Input[] inputs =
        [
            .. named
                .Concat(categories)
                .Distinct()
                .Where(name => named.Contains(name) || !named.Any(input => Same(input, name)))
                .Select(name => new Input(name)
                {
                    IsCategory = runs.HoldsClasses(name) || categories.Any(category => Same(category, name)),
                }),
        ];
        inputs = [.. runs.InOrder(inputs)];
        string stem = Path.GetFileNameWithoutExtension(files[^1]);
        return new(
            given is not null || string.IsNullOrWhiteSpace(stem) ? outputs[0].Name : stem,
            KnowledgeFlags.Apply(call, inputs, runs.Header),
            KnowledgeFlags.Apply(call, outputs)
        )
        {
            Runs = runs.Read(inputs, outputs),
            Validation = call.Get(Validation) is { } file ? call.ReadRuns(file, inputs, outputs) : null,
        };
    }

    private static List<Output> ReadOutputs(Invocation call, Header header, string[] inputs, string[] categoryInputs)
    {
        CountFamily family = call.Choice<CountFamily>(Family) ?? CountFamily.Auto;
        Guard.That(
            !call.Has(Family) || call.Has(Count),
            "--family is the distribution of a count. Name the outputs that are counts with --count."
        );
        List<Output> outputs = [.. Names(call, Outputs, header).Distinct().Select(name => new Output(name))];
        foreach (string name in Names(call, Noisy, header))
            Declare(new(name, OutputKind.Noisy));
        foreach (string name in Names(call, Count, header))
            Declare(new(name, OutputKind.Count) { Family = family });
        foreach (string name in Names(call, Category, header).Where(name => !categoryInputs.Contains(name)))
            Declare(new(name, OutputKind.Category));
        foreach (string field in call.All(Field).SelectMany(value => value.Contains('=') ? [value] : value.Split(',')))
            Declare(ReadField(field, header, inputs, outputs));
        foreach (string name in Names(call, LogOutputs, header))
        {
            if (!outputs.Exists(output => Same(output.Name, name)))
                Declare(new(name));
            outputs = outputs.ConvertAll(output =>
                Same(output.Name, name) ? output with { IsLogScaled = true } : output
            );
        }

        string[] columns = [.. header.Names.Where(name => name.Length > 0)];
        Guard.That(
            outputs.Count > 0,
            $"Say which columns are outputs, as in '--outputs {columns.LastOrDefault()}'. "
                + $"{header.File} has {Spelling.List(columns)}."
        );
        return outputs;

        void Declare(Output output)
        {
            int known = outputs.FindIndex(other =>
                header.Fitting(other.Name).Count > 0
                    ? header.Fitting(other.Name).SequenceEqual(header.Fitting(output.Name))
                    : Same(other.Name, output.Name)
            );
            if (known < 0)
                outputs.Add(output);
            else if (
                outputs[known].Kind == OutputKind.Smooth
                || (outputs[known].Kind == output.Kind && output.Kind != OutputKind.Field)
            )
                outputs[known] = output.Renamed(outputs[known].Name);
            else
                throw new InputException(
                    $"'{output.Name}' is declared both by --{Words.Of(outputs[known].Kind)} and by "
                        + $"--{Words.Of(output.Kind)}. Keep one."
                );
        }
    }

    /// <summary>Reads NAME or NAME=PATTERN. The field takes no column of an input or of another output.</summary>
    private static Output ReadField(string text, Header header, string[] inputs, List<Output> outputs)
    {
        string[] parts = text.Split('=', 2);
        string name = parts[0];
        IEnumerable<string> otherOutputs = outputs
            .Where(output => !Same(output.Name, name))
            .SelectMany(output => output.TableColumns);
        HashSet<string> taken = [.. inputs.Concat(otherOutputs).Select(Header.Key)];
        string[] free = [.. header.Names.Where(column => column.Length > 0 && !taken.Contains(Header.Key(column)))];
        IEnumerable<string> patterns = parts is [_, var given] ? RunsReader.SplitNames([given], free) : [name + "_*"];
        return new(name, OutputKind.Field)
        {
            Columns = [.. patterns.SelectMany(pattern => RunsReader.Expand(pattern, free, header.File)).Distinct()],
        };
    }

    /// <summary>
    /// The names that an option gives. One with a * that is not itself a column stands for all that fit it.
    /// </summary>
    public static string[] Names(Invocation call, Option<string[]> option, Header header)
    {
        IEnumerable<string> Expanded(string name) =>
            name.Contains('*') && !header.Has(name) ? RunsReader.Expand(name, header.Names, header.File) : [name];
        return [.. RunsReader.SplitNames(call.All(option), header.Names).SelectMany(Expanded)];
    }

    public static bool Same(string one, string other) => Header.Key(one) == Header.Key(other);
}
