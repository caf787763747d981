using System.Text.Json.Nodes;

namespace Emulink.IO.Tests.Simulators;

public sealed class UmBridgeTests : SimulatorFolder
{
    private const string Good = """{"output": [[0.1], [2e-300]]}""";

    [Fact]
    public async Task Inputs_fill_the_vectors_in_order_and_the_config_goes_along()
    {
        JsonNode? sent = null;
        using FakeUmBridge server = new(request => (200, (sent = request) is null ? null : Good));
        server.Routes["/InputSizes"] = """{"inputSizes": [2, 1]}""";
        Model model = Declare(server.Setting + ", config: {level: 2}", "[x, z, mesh: category]", "[a, b]");
        await Run(model, Points(1.0 / 3).With("z", [2.0]).With("mesh", ["3"]));
        Assert.Equal(
            """{"name":"forward","config":{"level":2},"input":[[0.3333333333333333,2.0],[3]]}""",
            sent!.ToJsonString()
        );
        Assert.Equal((0.1, 2e-300), (Stored(model)["a"][0], Stored(model)["b"][0]));
    }

    [Theory]
    [InlineData(200, """{"output": [[nan], [2]]}""", "'a' came back as NaN", 2)]
    [InlineData(200, """{"output": [[-inf], [2]]}""", "'a' came back as NaN", 2)]
    [InlineData(200, """{"output": [[NaN], [Infinity]]}""", "'a' came back as NaN", double.NaN)]
    [InlineData(200, """{"output": [[1]]}""", "should hold 2 values", double.NaN)]
    [InlineData(500, "500 Internal Server Error\n\nServer got itself in trouble", "got itself in trouble", double.NaN)]
    [InlineData(
        500,
        """{"error": {"type": "InvalidOutput", "message": "got nan"}}""",
        "InvalidOutput: got nan",
        double.NaN
    )]
    [InlineData(200, null, "broke off", double.NaN)]
    public async Task A_bad_reply_is_a_failed_run(int status, string? body, string words, double b)
    {
        int calls = 0;
        using FakeUmBridge server = new(_ => calls++ == 0 ? (status, body) : (200, Good));
        Model model = Declare(server.Setting, outputs: "[a, b]");
        Assert.Contains(words, (await Run(model, Points(0.5)))[0].Failure, StringComparison.Ordinal);
        Assert.Equal((double.NaN, b), (Stored(model)["a"][0], Stored(model)["b"][0]));
    }

    [Fact]
    public async Task Waiting_for_a_turn_does_not_count_towards_the_timeout()
    {
        using FakeUmBridge server = new(_ =>
        {
            Thread.Sleep(300);
            return (200, Good);
        });
        FinishedRun[] runs = await Run(
            Declare(server.Setting + ", timeout: 1", outputs: "[a, b]"),
            Points(1, 2, 3, 4, 5)
        );
        Assert.All(runs, run => Assert.Null(run.Failure));
    }

    [Fact]
    public async Task Requests_that_an_earlier_design_left_do_not_count_towards_the_timeout()
    {
        int calls = 0;
        using FakeUmBridge server = new(_ =>
        {
            Interlocked.Increment(ref calls);
            Thread.Sleep(300);
            return (200, Good);
        });
        Model model = Declare(server.Setting + ", timeout: 1", outputs: "[a, b]");
        using CancellationTokenSource interrupt = new();
        await using (ISimulatorSession session = await Open(model, interrupt.Token))
        {
            IReadOnlyList<PendingRun> runs = await session.StartAsync(Points(1, 2, 3, 4, 5));
            await Until(() => calls > 0);
            await interrupt.CancelAsync();
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => Results(runs));
        }

        // A real server answers questions about itself at once, and queues only the runs.
        using FakeUmBridge busy = new(_ =>
        {
            Thread.Sleep(1500);
            return (200, Good);
        });
        Assert.Null((await Run(Declare(busy.Setting + ", timeout: 1", outputs: "[a, b]"), Points(6)))[0].Failure);
    }

    [Fact]
    public async Task A_silent_server_times_out_and_a_cancelled_request_is_not_recorded()
    {
        TaskCompletionSource release = new();
        using FakeUmBridge server = new(_ => (200, release.Task.Wait(Patience) ? null : Good));
        Model model = Declare(server.Setting + ", timeout: 0.5", outputs: "[a, b]");
        await using (ISimulatorSession session = await Open(model))
        {
            Assert.Contains(
                "timeout of 0.5 s",
                (await Results(await session.StartAsync(Points(1))))[0].Failure,
                StringComparison.Ordinal
            );
            await session.StartAsync(Points(2));
        }

        release.SetResult();
        Assert.Equal([1.0], Stored(model)["x"]);
    }

    [Theory]
    [InlineData("/Info", """{"protocolVersion": 1.0, "models": ["froward", "b"]}""", "Did you mean 'froward'?")]
    [InlineData("/Info", """{"protocolVersion": 0.9, "models": ["forward"]}""", "version 0.9")]
    [InlineData("/Info", "<html>Welcome</html>", "did not answer as a UM-Bridge server")]
    [InlineData("/ModelInfo", """{"support": {"Evaluate": false}}""", "does not support Evaluate")]
    [InlineData("/InputSizes", """{"inputSizes": [2, 1]}""", "has 3 inputs")]
    [InlineData("/OutputSizes", """{"outputSizes": [1]}""", "has 1 output")]
    public async Task A_server_that_does_not_fit_spends_no_run(string route, string reply, string words)
    {
        using FakeUmBridge server = new(_ => (200, Good));
        server.Routes[route] = reply;
        await AssertRefused(Declare(server.Setting + ", model: forward", outputs: "[a, b]"), words);
    }

    [Fact]
    public async Task A_server_that_is_down_spends_no_run()
    {
        using FakeUmBridge server = new(_ => (200, Good));
        Model model = Declare(server.Setting, outputs: "[a, b]");
        await using (ISimulatorSession session = await Open(model))
        {
            server.Dispose();
            await Assert.ThrowsAsync<InputException>(async () => await Results(await session.StartAsync(Points(1, 2))));
        }

        await AssertRefused(model, "cannot reach");
    }
}
