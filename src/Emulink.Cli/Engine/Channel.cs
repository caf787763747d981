using System.Runtime.InteropServices;
using System.Text;

namespace Emulink.Cli.Engine;

/// <summary>Carries frames: the lengths of a header and a payload, as two 32-bit integers, and then those two.</summary>
internal sealed class Channel(BufferedStream reader, BufferedStream writer)
{
    private readonly Lock writing = new();

    /// <summary>Null at the end of the input.</summary>
    public (string Header, byte[] Payload)? Read()
    {
        Span<int> lengths = stackalloc int[2];
        try
        {
            reader.ReadExactly(MemoryMarshal.AsBytes(lengths));
            byte[] header = new byte[lengths[0]];
            byte[] payload = GC.AllocateUninitializedArray<byte>(lengths[1]);
            reader.ReadExactly(header);
            reader.ReadExactly(payload);
            return (Encoding.UTF8.GetString(header), payload);
        }
        catch (IOException)
        {
            return null;
        }
    }

    public void Write(Frame frame)
    {
        List<Array> pieces = frame.Pack();
        Write(Encoding.UTF8.GetBytes(frame.Header.ToJsonString()), CollectionsMarshal.AsSpan(pieces));
    }

    /// <summary>Each piece is an array of bytes or of doubles. Any thread may call it.</summary>
    public void Write(ReadOnlySpan<byte> header, params ReadOnlySpan<Array> pieces)
    {
        long length = 0;
        foreach (Array piece in pieces)
            length += piece is double[] numbers ? numbers.LongLength * sizeof(double) : piece.LongLength;
        Guard.That(length <= Array.MaxLength, "The result takes over 2 GiB. Ask for fewer points at a time.");
        lock (writing)
        {
            try
            {
                writer.Write(MemoryMarshal.AsBytes<int>([header.Length, (int)length]));
                writer.Write(header);
                foreach (Array piece in pieces)
                    writer.Write(piece as byte[] ?? MemoryMarshal.AsBytes<double>((double[])piece));
                writer.Flush();
            }
            catch (IOException)
            {
                // The host has gone, and the end of the input will stop the work.
            }
        }
    }
}
