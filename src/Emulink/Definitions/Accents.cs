namespace Emulink;

/// <summary>
/// Joins Latin capitals to their accents. Normalising does nothing in a program that runs without ICU, as the command
/// does.
/// </summary>
internal static class Accents
{
    private static readonly (char Mark, string Plain, string Joined)[] Letters =
    [
        ('\u0300', "AEIOU", "ÀÈÌÒÙ"),
        ('\u0301', "AEIOUYCLNRSZ", "ÁÉÍÓÚÝĆĹŃŔŚŹ"),
        ('\u0302', "AEIOUCGHJSWY", "ÂÊÎÔÛĈĜĤĴŜŴŶ"),
        ('\u0303', "ANOIU", "ÃÑÕĨŨ"),
        ('\u0304', "AEIOU", "ĀĒĪŌŪ"),
        ('\u0306', "AEGIOU", "ĂĔĞĬŎŬ"),
        ('\u0307', "CEGIZ", "ĊĖĠİŻ"),
        ('\u0308', "AEIOUY", "ÄËÏÖÜŸ"),
        ('\u030A', "AU", "ÅŮ"),
        ('\u030B', "OU", "ŐŰ"),
        ('\u030C', "CDELNRSTZ", "ČĎĚĽŇŘŠŤŽ"),
        ('\u0327', "CGKLNRST", "ÇĢĶĻŅŖŞŢ"),
        ('\u0328', "AEIU", "ĄĘĮŲ"),
    ];

    public static string Compose(string capitals)
    {
        foreach ((char mark, string plain, string joined) in Letters)
        {
            for (int i = 0; i < plain.Length && capitals.Contains(mark); i++)
                capitals = capitals.Replace($"{plain[i]}{mark}", joined[i..(i + 1)], StringComparison.Ordinal);
        }

        return capitals;
    }
}
