using System.Globalization;
using Operation = System.Func<double, double, double, double>;

namespace Emulink.Formulas;

/// <summary>Reads a formula by recursive descent. It is arithmetic, and nothing in it is ever run as code.</summary>
internal sealed class FormulaParser
{
    private const int MostLength = 10_000;
    private const int MostTerms = 2000;
    private const int MostDepth = 64;

    /// <summary>From the loosest binding to the tightest. A longer sign stands before its own beginning.</summary>
    private static readonly (string Sign, Operation Apply)[][] Operators =
    [
        [
            ("<=", Test((a, b) => a <= b)),
            (">=", Test((a, b) => a >= b)),
            ("==", Test((a, b) => a == b)),
            ("!=", Test((a, b) => a != b)),
            ("<", Test((a, b) => a < b)),
            (">", Test((a, b) => a > b)),
        ],
        [("+", (a, b, _) => a + b), ("-", (a, b, _) => a - b)],
        [("*", (a, b, _) => a * b), ("/", (a, b, _) => a / b)],
    ];

    private static readonly Dictionary<string, Func<double, double>> OfOneNumber = new()
    {
        ["abs"] = Math.Abs,
        ["sqrt"] = Math.Sqrt,
        ["exp"] = Math.Exp,
        ["log"] = Math.Log,
        ["log10"] = Math.Log10,
        ["sin"] = Math.Sin,
        ["cos"] = Math.Cos,
        ["tan"] = Math.Tan,
        ["tanh"] = Math.Tanh,
    };

    private static readonly Dictionary<string, Operation> OfMany = new()
    {
        ["min"] = (a, b, _) => Math.Min(a, b),
        ["max"] = (a, b, _) => Math.Max(a, b),
        ["sum"] = (a, b, _) => a + b,
        ["mean"] = (a, b, _) => a + b,
    };

    private readonly string output;
    private readonly string text;
    private readonly IReadOnlyDictionary<string, Term> earlier;
    private int at;
    private int depth;

    private FormulaParser(string output, string text, IReadOnlyDictionary<string, Term> earlier)
    {
        this.output = output;
        this.text = text;
        this.earlier = earlier;
    }

    private char Next
    {
        get
        {
            while (at < text.Length && char.IsWhiteSpace(text[at]))
                at++;
            return at < text.Length ? text[at] : '\0';
        }
    }

    /// <summary>The formulas of one model. Each may use the outputs before it.</summary>
    public static OrderedDictionary<string, Term> Parse(IEnumerable<KeyValuePair<string, string>> formulas)
    {
        OrderedDictionary<string, Term> terms = [];
        foreach ((string output, string text) in formulas)
        {
            Guard.That(
                text.Length <= MostLength,
                $"The formula for '{output}' is too long: the limit is {MostLength:N0} characters."
            );
            FormulaParser parser = new(output, text, terms);
            Term term = parser.Binary(0);
            if (parser.Next != '\0' || parser.at < text.Length)
                throw parser.Fault(
                    parser.Next == ')' ? "this bracket closes nothing"
                    : parser.Next == '=' ? "write == to compare"
                    : "an operator such as + or * is missing"
                );
            terms[output] = term;
        }

        return terms;
    }

    private static Operation Test(Func<double, double, bool> holds) =>
        (a, b, _) =>
            double.IsNaN(a) || double.IsNaN(b) ? double.NaN
            : holds(a, b) ? 1
            : 0;

    private InputException Fault(string what, int? where = null)
    {
        int place = where ?? at;
        int first = Math.Max(0, place - 40);
        string shown = text[first..Math.Min(text.Length, place + 30)].ReplaceLineEndings(" ");
        return new(
            Invariant(
                $"In the formula for '{output}', at character {place + 1}: "
                    + $"{what.TrimEnd('.')}{(what.EndsWith('?') ? "" : ".")}\n  {shown}\n  "
                    + $"{new string(' ', place - first)}^"
            )
        );
    }

    private bool Take(string sign)
    {
        bool found = Next != '\0' && text.AsSpan(at).StartsWith(sign, StringComparison.Ordinal);
        at += found ? sign.Length : 0;
        return found;
    }

    private Term.Call Call(Operation function, params Term[] arguments) =>
        new Term.Call(function, arguments) is { Size: <= MostTerms } call
            ? call
            : throw Fault($"it is too long, with over {MostTerms} terms");

    private Term Binary(int level)
    {
        if (level == Operators.Length)
            return Signed();
        Term left = Binary(level + 1);
        for (int count = 0; Array.Find(Operators[level], one => Take(one.Sign)).Apply is { } apply; count++)
        {
            if (level == 0 && count > 0)
                throw Fault("comparisons cannot be chained, so write (a < b) * (b < c)", at - 1);
            left = Call(apply, left, Binary(level + 1));
        }

        return left;
    }

    /// <summary>A power binds tighter than a sign, and from the right.</summary>
    private Term Signed()
    {
        if (++depth > MostDepth)
            throw Fault($"it is nested too deep, by over {MostDepth} levels");
        Term term =
            Take("-") ? Call((a, _, _) => -a, Signed())
            : Take("+") ? Signed()
            : Atom();
        if (Take("^") || Take("**"))
            term = Call((a, b, _) => Math.Pow(a, b), term, Signed());
        depth--;
        return term;
    }

    private Term Atom()
    {
        char first = Next;
        int start = at;
        if (Take("("))
            return Closed(Binary(0), start);
        if (Take("["))
        {
            at = text.IndexOf(']', start) + 1;
            return at > 0 && text[(start + 1)..(at - 1)].Trim() is { Length: > 0 } name
                ? Named(name)
                : throw Fault("this [ needs a name and a ]", start);
        }

        if (char.IsAsciiDigit(first) || first == '.')
            return Number();
        if (!char.IsLetter(first) && first != '_')
            throw Fault(
                at == text.Length
                    ? "it ends where a number or a name should follow"
                    : "a number, a name or a bracket should stand here"
            );
        while (at < text.Length && (char.IsLetterOrDigit(text[at]) || text[at] == '_'))
            at++;
        string word = text[start..at];
        return Take("(") ? Function(word, start)
            : word == "pi" ? new Term.Number(Math.PI)
            : Named(word);
    }

    private Term Named(string name) => earlier.GetValueOrDefault(name) ?? new Term.Name(name);

    private Term Closed(Term inner, int start) =>
        Take(")")
            ? inner
            : throw (
                at == text.Length
                    ? Fault("this bracket is never closed", start)
                    : Fault("an operator or a closing bracket is missing")
            );

    private Term.Number Number()
    {
        int start = at;
        while (
            at < text.Length
            && (
                char.IsAsciiDigit(text[at])
                || text[at] is '.' or 'e' or 'E'
                || (text[at] is '+' or '-' && text[at - 1] is 'e' or 'E')
            )
        )
            at++;
        return
            double.TryParse(
                text.AsSpan(start, at - start),
                NumberStyles.Float,
                CultureInfo.InvariantCulture,
                out double value
            ) && double.IsFinite(value)
            ? new(value)
            : throw Fault("this is not a number", start);
    }

    private Term Function(string name, int start)
    {
        string[] known = [.. OfOneNumber.Keys, .. OfMany.Keys, "if"];
        if (!known.Contains(name))
            throw Fault($"'{name}' is not a function. {Spelling.Suggest(name, known)}", start);
        List<Term> arguments = [Binary(0)];
        while (Take(","))
            arguments.Add(Binary(0));
        Closed(arguments[0], start + name.Length);
        if (OfMany.TryGetValue(name, out Operation? fold))
        {
            Term all =
                arguments.Count == 1
                    ? new Term.Reduction(fold, arguments[0], name == "mean")
                    : arguments.Aggregate((a, b) => Call(fold, a, b));
            return name == "mean" && arguments.Count > 1 ? Call((a, _, _) => a / arguments.Count, all) : all;
        }

        if (name == "if")
            return arguments.Count == 3
                ? Call(
                    (test, a, b) =>
                        double.IsNaN(test) ? test
                        : test != 0 ? a
                        : b,
                    [.. arguments]
                )
                : throw Fault("'if' takes a test and two values, as in if(x > 0, a, b)", start);
        Func<double, double> function = OfOneNumber[name];
        return arguments.Count == 1
            ? Call((a, _, _) => function(a), arguments[0])
            : throw Fault($"'{name}' takes one value", start);
    }
}
