using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Emulink.Analysis;
using Emulink.Numerics;
using Emulink.Predictions;
using Emulink.Programs;

namespace Emulink.Cli.Engine;

/// <summary>One output as a function of bare numbers, for optimisers and samplers.</summary>
internal sealed class ArrayFunction
{
    /// <summary>Points are shared among threads in parts of this many.</summary>
    private const int Part = 1024;

    private readonly Emulator emulator;
    private readonly NetworkOutput output;
    private readonly SpanPredictor predictor;
    private readonly Lookout? lookout;
    private readonly string want;
    private readonly string[] pointColumns;
    private readonly string[] resultColumns;
    private readonly int? threads;

    // A whole point with the fixed inputs filled in, where the given numbers go in it, and the results that are kept.
    private readonly double[] held;
    private readonly int[] given;
    private readonly int[] kept;

    // Whether points come whole and in order, and so need no copy.
    private readonly bool isWhole;

    public ArrayFunction(Emulator emulator, Frame request)
    {
        this.emulator = emulator;
        want = request.Text("want") ?? "mean";
        threads = (int?)request.Header["threads"];
        pointColumns = [.. emulator.PointColumns];
        Quantity quantity = Target(emulator, request.Text("output"));
        output = quantity.NetworkOutput;
        resultColumns = [.. output.Columns];
        predictor = new(emulator.Evaluator, [output]);

        // A package that does not ask for warnings could not read a reply that has some.
        lookout = (bool?)request.Header["warns"] == true ? new(emulator.Predictor, predictor) : null;
        kept =
        [
            .. (quantity.Column is null ? quantity.NetworkOutput.Columns : [quantity.Name]).Select(name =>
                Array.IndexOf(resultColumns, name)
            ),
        ];

        held = Arrays.Filled(pointColumns.Length, double.NaN);
        foreach ((string name, JsonNode? value) in request.Header["at"] as JsonObject ?? [])
        {
            foreach ((int position, string cell) in Positions(name).Zip(Frame.Texts(value)))
                held[position] = NumberOf(position, cell);
        }

        int[] free = [.. Arrays.Indices(held.Length).Where(position => double.IsNaN(held[position]))];
        given = request.Header["inputs"] is { } names ? [.. Frame.Texts(names).SelectMany(Positions)] : free;
        isWhole = given.SequenceEqual(Arrays.Indices(held.Length));
        Guard.That(
            free.Length > 0 && given.Order().SequenceEqual(free),
            $"Each input must be either in 'inputs', once, or fixed by 'at', and one at least must be free. "
                + $"The inputs are {Spelling.List(pointColumns)}."
        );
    }

    /// <summary>The output of this name or, without a name, the network's only one.</summary>
    public static Quantity Target(Emulator emulator, string? name)
    {
        Guard.That(
            name is not null || emulator.Targets.Count == 1,
            $"Name one of the outputs: {Spelling.List([.. emulator.Targets])}."
        );
        Dictionary<string, Quantity> all = Quantity.All(emulator);
        name ??= emulator.Targets[0];
        return all[
            Spelling.Match(name, all.Keys)
                ?? throw new InputException($"'{name}' is not an output. {Spelling.Suggest(name, all.Keys)}")
        ];
    }

    /// <summary>Says which numbers it takes, with their ranges, and which it gives.</summary>
    public void Describe(Frame reply)
    {
        (double Low, double High)[] ranges =
        [
            .. given
                .Select(InputAt)
                .Select(input =>
                    input.IsCategory
                        ? (0, input.Classes.Count - 1)
                        : (input.Low ?? double.NegativeInfinity, input.High ?? double.PositiveInfinity)
                ),
        ];
        reply.Parts["inputs"] = new Table()
            .With("input", pointColumns.At(given))
            .With("low", ranges.Select(range => range.Low))
            .With("high", ranges.Select(range => range.High));
        reply.Header["results"] = Frame.List(resultColumns.At(kept));
    }

    /// <summary>The means, point after point, and then the variances or the gradients if those are wanted.</summary>
    public double[] At(byte[] numbers, CancellationToken cancellation)
    {
        int count = numbers.Length / sizeof(double) / given.Length;
        double[] results = GC.AllocateUninitializedArray<double>(
            checked(count * kept.Length * (want == "moments" ? 2 : 1))
        );
        if (count <= Part)
            Predict(numbers, results, 0, count);
        else
            new Workers(threads, cancellation).For((count + Part - 1) / Part, part =>
                Predict(numbers, results, part * Part, count)
            );
        return want == "gradient" ? [.. results, .. Gradients([.. Points(numbers, 0, count)], cancellation)] : results;
    }

    /// <summary>What has not yet been said about such points as these.</summary>
    public string[] Warnings(byte[] numbers) =>
        lookout?.IsDue() == true
            ? lookout.Look([
                .. Lookout
                    .Sample(numbers.Length / sizeof(double) / given.Length)
                    .SelectMany(point => Points(numbers, point, 1).ToArray()),
            ])
            : [];

    /// <summary>Some of the points, with the fixed inputs filled in.</summary>
    private ReadOnlySpan<double> Points(byte[] bytes, int first, int count)
    {
        ReadOnlySpan<double> numbers = MemoryMarshal
            .Cast<byte, double>(bytes)
            .Slice(first * given.Length, count * given.Length);
        if (isWhole)
            return numbers;
        double[] points = new double[checked(count * held.Length)];
        for (int i = 0; i < count; i++)
        {
            Span<double> point = points.AsSpan(i * held.Length, held.Length);
            held.CopyTo(point);
            for (int k = 0; k < given.Length; k++)
                point[given[k]] = numbers[(i * given.Length) + k];
        }

        return points;
    }

    private void Predict(byte[] numbers, double[] results, int first, int all)
    {
        int count = Math.Min(Part, all - first);
        if (want != "moments" && kept.Length == resultColumns.Length)
        {
            predictor.Predict(
                Points(numbers, first, count),
                results.AsSpan(first * kept.Length, count * kept.Length),
                []
            );
            return;
        }

        double[] means = new double[count * resultColumns.Length];
        double[] variances = want == "moments" ? new double[means.Length] : [];
        predictor.Predict(Points(numbers, first, count), means, variances);
        for (int i = 0; i < count; i++)
        {
            for (int k = 0; k < kept.Length; k++)
            {
                results[((first + i) * kept.Length) + k] = means[(i * resultColumns.Length) + kept[k]];
                if (variances.Length > 0)
                    results[((all + first + i) * kept.Length) + k] = variances[(i * resultColumns.Length) + kept[k]];
            }
        }
    }

    private IEnumerable<double> Gradients(double[] points, CancellationToken cancellation)
    {
        int[] rows = Arrays.Indices(points.Length / held.Length);
        Array Column(int position) =>
            InputAt(position) is { IsCategory: true } category
                ? Array.ConvertAll(rows, i => category.Classes[(int)points[(i * held.Length) + position]])
                : Array.ConvertAll(rows, i => points[(i * held.Length) + position]);
        Gradients all = new(
            emulator.Evaluator,
            [output],
            Evaluation.Points.From(new(pointColumns, Arrays.Indices(held.Length).Select(Column)), emulator.Inputs),
            new(threads, cancellation)
        );
        IReadOnlyList<double>[] slopes =
        [
            .. kept.SelectMany(result => given.Select(input => all.Mean(resultColumns[result], pointColumns[input]))),
        ];
        return rows.SelectMany(i => slopes.Select(column => column[i]));
    }

    private Input InputAt(int position) =>
        emulator.Inputs.First(input => input.TableColumns.Contains(pointColumns[position]));

    private IEnumerable<int> Positions(string name) =>
        (emulator.Inputs.FirstOrDefault(input => input.Name == name)?.TableColumns ?? [name]).Select(column =>
            Array.IndexOf(pointColumns, column) is >= 0 and int position
                ? position
                : throw new InputException($"'{name}' is not an input. {Spelling.Suggest(name, pointColumns)}")
        );

    private double NumberOf(int position, string cell) =>
        InputAt(position) is { IsCategory: true } category
            ? category.Classes.ToList().IndexOf(cell) is >= 0 and int found
                ? found
                : throw new InputException(
                    $"'{cell}' is not a class of '{category.Name}'. {Spelling.Suggest(cell, category.Classes)}"
                )
            : Invocation.Number($"'{pointColumns[position]}'", cell);
}
