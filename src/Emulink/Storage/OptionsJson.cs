using System.Text.Json;

namespace Emulink.Storage;

/// <summary>The options of a fit in the emulator file. Those that were left to their defaults are left out.</summary>
internal static class OptionsJson
{
    public static void Write(Utf8JsonWriter json, FitOptions options)
    {
        void Word<T>(string name, T? value)
            where T : struct, Enum
        {
            if (value is { } given)
                json.WriteString(name, Words.Of(given));
        }

        Word("kind", options.Kind);
        Word("kernel", options.Kernel);
        Word("solver", options.Solver);
        (string, double?)[] numbers =
        [
            ("layers", options.Layers),
            ("iterations", options.Iterations),
            ("imputations", options.Imputations),
            ("restarts", options.Restarts),
            ("nugget", options.Nugget),
            ("neighbours", options.Neighbours),
            ("seed", options.Seed),
        ];
        foreach ((string name, double? number) in numbers)
        {
            if (number is { } given)
                json.WriteNumber(name, given);
        }

        if (options.FixParameters is { } fix)
            json.WriteBoolean("fixParameters", fix);
        if (options.FitNugget is { } fit)
            json.WriteBoolean("fitNugget", fit);
        if (options.Widths is { } widths)
            json.Integers("widths", widths);
    }

    public static FitOptions Read(Entry options)
    {
        int? Integer(string name) => options[name].IsAbsent ? null : options[name].Integer(int.MinValue);
        bool? Flag(string name) => options[name].IsAbsent ? null : options[name].Flag;
        T? Word<T>(string name)
            where T : struct, Enum => options[name].IsAbsent ? null : options[name].Word<T>();

        return new()
        {
            Kind = Word<EmulatorKind>("kind"),
            Kernel = Word<KernelKind>("kernel"),
            Solver = Word<SolverKind>("solver"),
            Layers = Integer("layers"),
            Iterations = Integer("iterations"),
            Imputations = Integer("imputations"),
            Restarts = Integer("restarts"),
            Neighbours = Integer("neighbours"),
            Seed = Integer("seed"),
            Nugget = options["nugget"].IsAbsent ? null : options["nugget"].Number,
            FixParameters = Flag("fixParameters"),
            FitNugget = Flag("fitNugget"),
            Widths = options["widths"].IsAbsent ? null : options["widths"].List(width => width.Integer()),
        };
    }
}
