using System.Text;

namespace Emulink;

/// <summary>
/// How files and the command line spell the values of enums: SquaredExponential is squared-exponential.
/// </summary>
internal static class Words
{
    public static string Of<T>(T value)
        where T : struct, Enum
    {
        StringBuilder word = new();
        foreach (char letter in value.ToString())
            word.Append(char.IsUpper(letter) && word.Length > 0 ? "-" : "").Append(char.ToLowerInvariant(letter));
        return word.ToString();
    }

    public static string[] All<T>()
        where T : struct, Enum => Array.ConvertAll(Enum.GetValues<T>(), Of);

    public static T Parse<T>(string word, string what)
        where T : struct, Enum
    {
        int index = Array.IndexOf(All<T>(), word);
        Guard.That(index >= 0, $"'{word}' is not {what}. {Spelling.Suggest(word, All<T>())}");
        return Enum.GetValues<T>()[index];
    }
}
