using System.Globalization;

namespace Emulink.Formulas;

/// <summary>Reads a formula by recursive descent. It is arithmetic, and nothing in it is ever run as code.</summary>
internal sealed class FormulaParser(string output, string text, IReadOnlyDictionary<string, Term> earlier)
{
    private const int MostLength = 10_000;
    private const int MostTerms = 2000;
    private const int MostDepth = 64;

    /// <summary>From the loosest binding to the tightest. A longer sign stands before its own beginning.</summary>
    private static readonly string[][] Signs =
    [
        ["<=", ">=", "==", "!=", "<", ">"],
        ["+", "-"],
        ["*", "/"],
    ];

    private static readonly string[] OfOneNumber = ["abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "tanh"];

    private static readonly string[] OfMany = ["min", "max", "sum", "mean"];

    private int at;
    private int depth;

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

    private InputException Fault(string what, int? where = null)
    {
        int place = where ?? at;
        int first = Math.Max(0, place - 40);
        string shown = text[first..Math.Min(text.Length, place + 30)].ReplaceLineEndings(" ");
        string sentence = what.TrimEnd('.') + (what.EndsWith('?') ? "" : ".");
        string caret = new string(' ', place - first) + "^";
        return new(
            Invariant($"In the formula for '{output}', at character {place + 1}: {sentence}\n  {shown}\n  {caret}")
        );
    }

    private bool Take(string sign)
    {
        bool found = Next != '\0' && text.AsSpan(at).StartsWith(sign, StringComparison.Ordinal);
        at += found ? sign.Length : 0;
        return found;
    }

    private Term.Call Call(string name, params Term[] arguments) =>
        new Term.Call(Operator.Named(name), arguments) is { Size: <= MostTerms } call
            ? call
            : throw Fault($"it is too long, with over {MostTerms} terms");

    private Term Binary(int level)
    {
        if (level == Signs.Length)
            return Signed();
        Term left = Binary(level + 1);
        for (int count = 0; Array.Find(Signs[level], Take) is { } sign; count++)
        {
            if (level == 0 && count > 0)
                throw Fault("comparisons cannot be chained, so write (a < b) * (b < c)", at - 1);
            left = Call(sign, left, Binary(level + 1));
        }

        return left;
    }

    /// <summary>A power binds tighter than a sign, and from the right.</summary>
    private Term Signed()
    {
        if (++depth > MostDepth)
            throw Fault($"it is nested too deep, by over {MostDepth} levels");
        Term term =
            Take("-") ? Call("negate", Signed())
            : Take("+") ? Signed()
            : Atom();
        if (Take("^") || Take("**"))
            term = Call("^", term, Signed());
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
        string word = Word();
        if (Take(":"))
            return char.IsLetter(Next) || Next == '_'
                ? new Term.Name($"{word}:{Word()}")
                : throw Fault("the last column of the range should stand here, as in temp_1:temp_9");
        return Take("(") ? Function(word, start)
            : word == "pi" ? new Term.Number(Math.PI)
            : Named(word);
    }

    private string Word()
    {
        int start = at;
        while (at < text.Length && (char.IsLetterOrDigit(text[at]) || text[at] == '_'))
            at++;
        return text[start..at];
    }

    private Term Named(string name) => earlier.GetValueOrDefault(name) ?? new Term.Name(name);

    private Term Closed(Term inner, int start) =>
        Take(")") ? inner
        : at == text.Length ? throw Fault("this bracket is never closed", start)
        : throw Fault("an operator or a closing bracket is missing");

    private Term.Number Number()
    {
        int start = at;
        bool IsExponentSign() => text[at] is '+' or '-' && text[at - 1] is 'e' or 'E';
        while (at < text.Length && (char.IsAsciiDigit(text[at]) || text[at] is '.' or 'e' or 'E' || IsExponentSign()))
            at++;
        bool isNumber = double.TryParse(
            text[start..at],
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out double x
        );
        return isNumber && double.IsFinite(x) ? new(x) : throw Fault("this is not a number", start);
    }

    private Term Function(string name, int start)
    {
        string[] known = [.. OfOneNumber, .. OfMany, "if"];
        if (!known.Contains(name))
            throw Fault($"'{name}' is not a function. {Spelling.Suggest(name, known)}", start);
        List<Term> arguments = [Binary(0)];
        while (Take(","))
            arguments.Add(Binary(0));
        Closed(arguments[0], start + name.Length);
        if (OfMany.Contains(name))
        {
            string fold = name is "sum" or "mean" ? "+" : name;
            if (arguments.Count == 1)
                return arguments[0] as Term.Reduction
                    ?? new(Operator.Named(fold), arguments[0], IsMean: name == "mean");
            Term all = arguments.Aggregate((a, b) => Call(fold, a, b));
            return name == "mean" ? Call("/", all, new Term.Number(arguments.Count)) : all;
        }

        return arguments.Count == Operator.Named(name).Arity
            ? Call(name, [.. arguments])
            : throw Fault(
                name == "if" ? "'if' takes a test and two values, as in if(x > 0, a, b)" : $"'{name}' takes one value",
                start
            );
    }
}
