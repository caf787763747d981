using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace Emulink.Storage;

/// <summary>
/// A hash of an emulator file's values, which its layout and the spelling of its numbers do not change.
/// </summary>
internal static class Checksum
{
    public const string Key = "checksum";

    /// <summary>The top object may be left open.</summary>
    public static string Of(ReadOnlySpan<byte> json)
    {
        using IncrementalHash hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        using MemoryStream block = new();
        using BinaryWriter writer = new(block, Encoding.UTF8);
        Utf8JsonReader reader = new(json, isFinalBlock: false, default);
        while (reader.Read())
        {
            if (reader is { CurrentDepth: 1, TokenType: JsonTokenType.PropertyName } && reader.ValueTextEquals(Key))
            {
                reader.TrySkip();
                continue;
            }

            if (reader.CurrentDepth > 0)
                writer.Write((byte)reader.TokenType);
            if (reader.TokenType == JsonTokenType.Number)
                writer.Write(reader.GetDouble() + 0.0);
            else if (reader.TokenType is JsonTokenType.String or JsonTokenType.PropertyName)
                writer.Write(reader.GetString()!);
            if (block.Length > 1 << 16)
                Drain(block, hash);
        }

        Drain(block, hash);
        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }

    private static void Drain(MemoryStream block, IncrementalHash hash)
    {
        hash.AppendData(block.GetBuffer(), 0, (int)block.Length);
        block.SetLength(0);
    }
}
