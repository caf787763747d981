using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json;

namespace Emulink.Cli.Tests;

public sealed class ServeTests : CommandTest
{
    private static readonly Emulator Fitted = Emulator.Fit(
        new Table()
            .With("soil", Enumerable.Range(0, 30).Select(i => i % 2 == 0 ? "clay" : "sand"))
            .With("x", Waves(30)["x"])
            .With("z", Waves(30)["z"])
            .With("y", Waves(30)["y"])
            .With("w", Waves(30)["x"].Select(x => Math.Cos(9 * x))),
        ["y", "w"],
        new() { Kind = EmulatorKind.Gp, Kernel = KernelKind.Matern52 }
    );

    private readonly Protocol protocol = new(new(Fitted));

    [Fact]
    public void It_describes_itself()
    {
        Assert.Equal(
            """{"protocolVersion":1.0,"models":["emulator"]}""",
            Encoding.UTF8.GetString(protocol.Answer("GET", "/Info", default).Body.Span)
        );
        Assert.Equal(
            """{"support":{"Evaluate":true,"Gradient":true,"ApplyJacobian":true,"ApplyHessian":false}}""",
            Ask("/ModelInfo", "").GetRawText()
        );
        Assert.Equal("""{"inputSizes":[3]}""", Ask("/InputSizes", "").GetRawText());
        Assert.Equal("""{"outputSizes":[2,2]}""", Ask("/OutputSizes", "").GetRawText());
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void Derivatives_agree_with_differences_of_evaluations(int vector)
    {
        double At(double x, double z, int output) =>
            Ask("/Evaluate", FormattableString.Invariant($""", "input": [[1, {x}, {z}]]"""))
                .GetProperty("output")[vector][output]
                .GetDouble();
        double Along(double dx, double dz, int output) =>
            (At(0.3 + (1e-4 * dx), 0.6 + (1e-4 * dz), output) - At(0.3 - (1e-4 * dx), 0.6 - (1e-4 * dz), output))
            / 2e-4;
        JsonElement Derivative(string route, string member) =>
            Ask(route, $""", "input": [[1, 0.3, 0.6]], "inWrt": 0, "outWrt": {vector}, {member}""")
                .GetProperty("output");

        JsonElement gradient = Derivative("/Gradient", "\"sens\": [2, -1]"),
            applied = Derivative("/ApplyJacobian", "\"vec\": [5, 0.5, -1]");
        (double Expected, JsonElement Found)[] pairs =
        [
            (0, gradient[0]),
            ((2 * Along(1, 0, 0)) - Along(1, 0, 1), gradient[1]),
            ((2 * Along(0, 1, 0)) - Along(0, 1, 1), gradient[2]),
            (Along(0.5, -1, 0), applied[0]),
            (Along(0.5, -1, 1), applied[1]),
        ];
        Assert.All(pairs, pair =>
            Assert.Equal(pair.Expected, pair.Found.GetDouble(), (1e-3 * Math.Abs(pair.Expected)) + 1e-6)
        );
    }

    [Theory]
    [InlineData("/Evaluate", """{"name": "other"}""", 400, "ModelNotFound")]
    [InlineData("/ApplyHessian", """{"name": "emulator"}""", 400, "UnsupportedFeature")]
    [InlineData("/Predict", "{}", 404, "UnsupportedFeature")]
    [InlineData("/Evaluate", "", 400, "InvalidInput")]
    [InlineData("/Evaluate", "[1]", 400, "InvalidInput")]
    [InlineData("/Evaluate", """{"name": 3}""", 400, "InvalidInput")]
    [InlineData("/Evaluate", """{"name": "emulator", "input": [0, 0.5, 0.5]}""", 400, "InvalidInput")]
    [InlineData("/Evaluate", """{"name": "emulator", "input": [[0, 0.5]]}""", 400, "InvalidInput")]
    [InlineData("/Evaluate", """{"name": "emulator", "input": [[0, NaN, 0.5]]}""", 400, "InvalidInput")]
    [InlineData("/Evaluate", """{"name": "emulator", "input": [[0, 1e999, 0.5]]}""", 400, "InvalidInput")]
    [InlineData("/Evaluate", """{"name": "emulator", "input": [[0, "1", 0.5]]}""", 400, "InvalidInput")]
    [InlineData(
        "/Gradient",
        """{"name": "emulator", "input": [[2, 0.5, 0.5]], "inWrt": 0, "outWrt": 0, "sens": [1, 1]}""",
        400,
        "InvalidInput"
    )]
    [InlineData(
        "/Gradient",
        """{"name": "emulator", "input": [[0, 0.5, 0.5]], "inWrt": 0, "outWrt": 2, "sens": [1, 1]}""",
        400,
        "InvalidInput"
    )]
    [InlineData(
        "/ApplyJacobian",
        """{"name": "emulator", "input": [[0, 0.5, 0.5]], "inWrt": 0, "outWrt": 0}""",
        400,
        "InvalidInput"
    )]
    [InlineData(
        "/ApplyJacobian",
        """{"name": "emulator", "input": [[0, 0.5, 0.5]], "inWrt": 0, "outWrt": 0, "vec": [0, 1e308, 0]}""",
        500,
        "InvalidOutput"
    )]
    public void A_bad_request_gets_the_protocols_error(string route, string body, int status, string type)
    {
        Reply reply = protocol.Answer("POST", route, Encoding.UTF8.GetBytes(body));
        Assert.Equal(
            (status, type),
            (reply.Status, JsonElement.Parse(reply.Body.Span).GetProperty("error").GetProperty("type").GetString())
        );
    }

    [Fact]
    public async Task Many_clients_get_the_librarys_numbers_a_long_request_is_refused_and_Ctrl_C_ends_it_cleanly()
    {
        Fitted.Save(PathOf("m.emulink"));
        using Child server = Start("serve m.emulink --port 0");
        string address = (await server.Process.StandardOutput.ReadLineAsync())!;
        Assert.StartsWith("http://127.0.0.1:", address);
        using HttpClient http = new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new(address) };

        using HttpRequestMessage longOne = new(HttpMethod.Post, "Evaluate")
        {
            Content = new ByteArrayContent(new byte[2 << 20]),
            Headers = { ExpectContinue = true },
        };
        using HttpResponseMessage refusal = await http.SendAsync(longOne);
        Assert.Equal(HttpStatusCode.BadRequest, refusal.StatusCode);
        Assert.Contains("at most", await refusal.Content.ReadAsStringAsync());

        Table points = Waves(320, first: 100).With("soil", Enumerable.Repeat("sand", 320));
        Prediction expected = Fitted.Predict(points);
        await Parallel.ForAsync(
            0,
            points.RowCount,
            new ParallelOptions { MaxDegreeOfParallelism = 32 },
            async (i, token) =>
            {
                using StringContent asText = new(
                    $$"""{"name": "emulator", "input": [[1, {{points.Text("x")[i]}}, {{points.Text("z")[i]}}]], "config": {} }"""
                );
                using HttpResponseMessage reply = await http.PostAsync("Evaluate", asText, token);
                JsonElement output = JsonElement
                    .Parse(await reply.Content.ReadAsStringAsync(token))
                    .GetProperty("output");
                Assert.Equal(
                    (expected["y"].Mean[i], Math.Sqrt(expected["w"].Variance[i])),
                    (output[0][0].GetDouble(), output[1][1].GetDouble())
                );
            }
        );

        if (OperatingSystem.IsWindows())
            return;
        server.Signal("INT");
        Assert.Contains("For 'soil', send 0 for clay, 1 for sand.", server.Finish().Succeeded().Errors);
    }

    [Fact]
    public void A_port_that_is_taken_or_impossible_is_refused()
    {
        Fitted.Save(PathOf("m.emulink"));
        using TcpListener other = new(IPAddress.Loopback, 0);
        other.Start();
        Refuse($"serve ~/m.emulink --port {((IPEndPoint)other.LocalEndpoint).Port}", "another program");
        Refuse("serve ~/m.emulink --port 70000", "--port must be from 0 to 65535");
        Refuse("serve ~/m.emulink --host here", "takes an IP address");
    }

    private JsonElement Ask(string route, string members) =>
        JsonElement.Parse(
            protocol.Answer("POST", route, Encoding.UTF8.GetBytes($"{{\"name\": \"emulator\"{members}}}")).Body.Span
        );
}
