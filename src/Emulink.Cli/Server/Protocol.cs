using System.Buffers;
using System.Text.Json;
using Emulink.Storage;

namespace Emulink.Cli;

/// <summary>An HTTP status, and the JSON that goes with it.</summary>
internal readonly record struct Reply(int Status, ReadOnlyMemory<byte> Body);

/// <summary>UM-Bridge 1.0, from a request's route and body to its reply.</summary>
internal sealed class Protocol(ServedModel model)
{
    private static readonly string[] Routes =
    [
        "/Info",
        "/ModelInfo",
        "/InputSizes",
        "/OutputSizes",
        "/Evaluate",
        "/Gradient",
        "/ApplyJacobian",
        "/ApplyHessian",
    ];

    /// <summary>A mebibyte, and room for the longest spelling of every number that a request can need.</summary>
    public long MostBytes => (1 << 20) + (64L * ((2 * model.InputSize) + model.OutputSize));

    public static Reply Error(int status, string type, string message)
    {
        return Make(status, json =>
        {
            json.WriteStartObject("error");
            json.WriteString("type", type);
            json.WriteString("message", message);
            json.WriteEndObject();
        });
    }

    public Reply Answer(string method, string route, ReadOnlyMemory<byte> body)
    {
        if (!Routes.Contains(route))
            return Error(
                404,
                "UnsupportedFeature",
                $"This is a UM-Bridge server, whose routes are {string.Join(", ", Routes)}."
            );
        if (route == "/Info")
        {
            return Make(200, json =>
            {
                json.WritePropertyName("protocolVersion");
                json.WriteRawValue("1.0");
                json.Texts("models", [ServedModel.Name]);
            });
        }

        if (method != "POST")
            return Error(405, "InvalidInput", $"{route} takes a POST.");
        try
        {
            using JsonDocument document = JsonDocument.Parse(body.Span.StartsWith("\uFEFF"u8) ? body[3..] : body);
            JsonElement name = Member(document.RootElement, "name");
            Guard.That(name.ValueKind == JsonValueKind.String, "'name' must be text.");
            return name.ValueEquals(ServedModel.Name)
                ? Answer(route, document.RootElement)
                : Error(400, "ModelNotFound", $"The only model here is '{ServedModel.Name}'.");
        }
        catch (JsonException error)
        {
            return Error(
                400,
                "InvalidInput",
                $"The request is not JSON, in which every number is finite: see line "
                    + $"{error.LineNumber + 1}, byte {error.BytePositionInLine + 1}."
            );
        }
        catch (InputException error)
        {
            return Error(400, "InvalidInput", error.Message);
        }
    }

    private static Reply Make(int status, Action<Utf8JsonWriter> members)
    {
        ArrayBufferWriter<byte> buffer = new();
        using (Utf8JsonWriter json = new(buffer, JsonText.Options))
        {
            json.WriteStartObject();
            members(json);
            json.WriteEndObject();
        }

        return new(status, buffer.WrittenMemory);
    }

    private static Reply Output(double[][] vectors, Action<Utf8JsonWriter> write) =>
        vectors.All(vector => vector.All(double.IsFinite))
            ? Make(200, write)
            : Error(500, "InvalidOutput", "The result is too large for a number.");

    private static Reply Output(double[] vector) => Output([vector], json => json.Numbers("output", vector));

    private static JsonElement Member(JsonElement request, string name)
    {
        JsonElement member = default;
        Guard.That(
            request.ValueKind == JsonValueKind.Object && request.TryGetProperty(name, out member),
            $"The request must be an object with '{name}'."
        );
        return member;
    }

    private static double[] Vector(JsonElement list, int size, string what)
    {
        Guard.That(
            list.ValueKind == JsonValueKind.Array,
            $"{what} must be a list of {Spelling.Count(size, "number")}."
        );
        Guard.That(
            list.GetArrayLength() == size,
            $"{what} must have {Spelling.Count(size, "number")}, but has {list.GetArrayLength()}."
        );
        double Finite(JsonElement cell) =>
            cell.ValueKind == JsonValueKind.Number && cell.TryGetDouble(out double value) && double.IsFinite(value)
                ? value
                : throw new InputException($"{what} must hold finite numbers alone.");
        return [.. list.EnumerateArray().Select(Finite)];
    }

    private static void WriteSupport(Utf8JsonWriter json)
    {
        json.WriteStartObject("support");
        json.WriteBoolean("Evaluate", true);
        json.WriteBoolean("Gradient", true);
        json.WriteBoolean("ApplyJacobian", true);
        json.WriteBoolean("ApplyHessian", false);
        json.WriteEndObject();
    }

    /// <summary>Which output vector a derivative is of.</summary>
    private static int Wanted(JsonElement request)
    {
        double Index(string name) =>
            Member(request, name) is { ValueKind: JsonValueKind.Number } member && member.TryGetDouble(out double index)
                ? index
                : -1;
        Guard.That(Index("inWrt") == 0, "'inWrt' must be 0, as there is one input vector.");
        Guard.That(Index("outWrt") is 0 or 1, "'outWrt' must be 0 for the means, or 1 for the standard deviations.");
        return (int)Index("outWrt");
    }

    private Reply Answer(string route, JsonElement request) =>
        route switch
        {
            "/ModelInfo" => Make(200, WriteSupport),
            "/InputSizes" => Make(200, json => json.Integers("inputSizes", [model.InputSize])),
            "/OutputSizes" => Make(200, json => json.Integers("outputSizes", [model.OutputSize, model.OutputSize])),
            "/Evaluate" => Evaluate(request),
            "/Gradient" => Gradient(request),
            "/ApplyJacobian" => ApplyJacobian(request),
            _ => Error(400, "UnsupportedFeature", "ApplyHessian is not supported."),
        };

    private Reply Evaluate(JsonElement request)
    {
        double[][] vectors = model.Evaluate(Point(request));
        return Output(vectors, json => json.Rows("output", vectors));
    }

    private Reply Gradient(JsonElement request)
    {
        double[] point = Point(request);
        int vector = Wanted(request);
        double[] weights = Vector(Member(request, "sens"), model.OutputSize, "'sens'");
        return Output(model.Gradient(point, vector, weights));
    }

    private Reply ApplyJacobian(JsonElement request)
    {
        double[] point = Point(request);
        int vector = Wanted(request);
        double[] direction = Vector(Member(request, "vec"), model.InputSize, "'vec'");
        return Output(model.Apply(point, vector, direction));
    }

    private double[] Point(JsonElement request)
    {
        JsonElement input = Member(request, "input");
        Guard.That(
            input.ValueKind == JsonValueKind.Array && input.GetArrayLength() == 1,
            $"'input' must be a list that holds one list of {Spelling.Count(model.InputSize, "number")}."
        );
        return Vector(input[0], model.InputSize, "The input vector");
    }
}
