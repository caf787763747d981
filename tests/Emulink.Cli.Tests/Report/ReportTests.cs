namespace Emulink.Cli.Tests;

public sealed class ReportTests : ReportTest
{
    [Fact]
    public void It_opens_with_the_verdict_of_cross_validation_and_is_the_same_on_any_threads()
    {
        FitWaves();
        string html = Report("--threads 1");
        string verdict = Succeed("validate ~/m.emulink --json").At("verdict").GetString()!;
        Assert.Contains(verdict.Replace(": ", " ", StringComparison.Ordinal), Words(html, "verdict"));
        Assert.Equal(
            html.IndexOf("<section", StringComparison.Ordinal),
            html.IndexOf("<section id=\"verdict\"", StringComparison.Ordinal)
        );
        Assert.Contains("Checked by cross-validation", html);
        Assert.Equal(html, Report("--threads 2"));
    }

    [Fact]
    public void Test_runs_decide_the_verdict_and_thousands_of_them_leave_the_file_small()
    {
        FitWaves();
        Table test = Waves(5000, first: 100);
        Write("test.csv", test.With("y", test["y"].Select(y => y + 1)));
        string html = Report("~/test.csv --title Tides");
        Assert.Contains("cannot be trusted yet", Words(html, "verdict"));
        Assert.Contains("Of 5,000 values", Words(html, "accuracy"));
        Assert.Contains("<h1>Tides</h1>", html);
        Assert.InRange(html.Length, 10_000, 100_000);
    }

    [Theory]
    [InlineData("x,z,y,w", "first 30 the test runs", "second 12 the test runs")]
    [InlineData("x,z,w", "first 30 cross-validation", "second 12 cross-validation")]
    public void A_model_is_scored_alone_by_the_test_runs_if_they_have_its_columns(
        string columns,
        string first,
        string second
    )
    {
        double[] y = [.. Enumerable.Range(0, 12).Select(k => k / 5.5)];
        Write("first.csv", Waves(30));
        Write("second.csv", new Table().With("y", y).With("w", y.Select(Math.Cos)));
        Write(
            "network.yaml",
            "models: {first: {runs: first.csv, inputs: [x, z], outputs: [y]}, second: {runs: second.csv, "
                + "inputs: [y], outputs: [w]}}"
        );
        Succeed("fit ~/network.yaml --emulator gp -o ~/m.emulink");
        Table test = Waves(20, first: 50);
        Write(
            "test.csv",
            test.With("w", test["y"].Select(Math.Cos))
                .With("y", test["y"].Skip(1).Prepend(double.NaN))
                .Select(columns.Split(','))
        );
        string withoutFigures = string.Join(
            ' ',
            Words(Report("~/test.csv"), "network").Split(' ').Where(word => !word.EndsWith('%'))
        );
        Assert.Contains(first, withoutFigures);
        Assert.Contains(second, withoutFigures);
    }

    [Fact]
    public void Beside_test_runs_cross_validation_is_quick_and_says_so_unless_asked_for_in_full()
    {
        double[] y = [.. Enumerable.Range(0, 6).Select(k => k / 2.5)];
        Write("first.csv", Waves(30));
        Write("second.csv", new Table().With("y", y).With("w", y.Select(Math.Cos)));
        Write(
            "network.yaml",
            "models: {first: {runs: first.csv, inputs: [x, z], outputs: [y]}, second: {runs: second.csv, "
                + "inputs: [y], outputs: [w], emulator: gp}}"
        );
        Succeed("fit ~/network.yaml -o ~/m.emulink");
        Table test = Waves(20, first: 50);
        Write("test.csv", test.With("w", test["y"].Select(Math.Cos)).Select(["x", "z", "w"]));
        string quick = Words(Report("~/test.csv --threads 1"), "network");
        Assert.Contains("Cross-validation here is quick", quick);
        Assert.DoesNotContain("not measured", quick);
        Assert.Equal(quick, Words(Report("~/test.csv --threads 2"), "network"));
        Assert.DoesNotContain("is quick", Words(Report("~/test.csv --cross-validate"), "network"));
    }

    [Fact]
    public void A_long_chain_is_cut_to_its_end_and_cross_validated_beyond_the_allowance_only_when_asked()
    {
        double[] x = [.. Enumerable.Range(0, 30).Select(k => k / 29.0)];
        Model Link(int k) =>
            new($"m{k}", [$"v{k}"], [$"v{k + 1}"])
            {
                Runs = new Table().With($"v{k}", x).With($"v{k + 1}", x.Select(value => 1 - value)),
            };
        Emulator
            .Fit(new Network([.. Enumerable.Range(0, 34).Select(Link)]), new() { Kind = EmulatorKind.Gp })
            .Save(PathOf("m.emulink"));
        Write("test.csv", new Table().With("v0", x).With("v34", x));
        string network = Words(Report("~/test.csv"), "network");
        Assert.All(["Of 34 boxes, the 30 nearest", "gives v34", "not measured"], words =>
            Assert.Contains(words, network)
        );
        Assert.DoesNotContain("gives v4 ", network);
        Assert.DoesNotContain("not measured", Words(Report("~/test.csv --cross-validate"), "network"));
    }

    [Fact]
    public void The_verdict_names_the_outputs_that_the_test_runs_lack()
    {
        Write("runs.csv", Waves(20).With("v", Waves(20)["x"]));
        Write("test.csv", Waves(10, first: 50));
        Succeed("fit ~/runs.csv --outputs y,v --emulator gp -o ~/m.emulink");
        Assert.Contains("no values of 'v'", Words(Report("~/test.csv"), "verdict"));
    }

    [Fact]
    public void Every_kind_of_output_gets_its_pictures_and_no_name_becomes_markup()
    {
        FitHostileNames();
        string html = Report("~/test.csv");
        Assert.All(
            ["The worst run", "true and predicted class", "Random counts", "true </svg><img src=x> (<i>)"],
            caption => Assert.Contains(caption, Words(html, "accuracy"))
        );
        Assert.All(["<script", "<img", "<i>", "NaN", "Infinity"], text => Assert.DoesNotContain(text, html));
        Assert.Equal(html.Split("<figure>").Length, html.Split("<figcaption>").Length);
    }

    [Fact]
    public void Too_few_runs_and_a_constant_output_each_get_a_sentence()
    {
        Write("runs.csv", "x,y,c\n0,1,7\n1,3,7\n2,2,7\n");
        Succeed("fit ~/runs.csv --outputs y,c -o ~/m.emulink");
        string html = Report();
        Assert.Contains("not yet known whether the emulator can be trusted", Words(html, "verdict"));
        Assert.Contains("It stays at 7", Words(html, "slices"));
        Assert.Contains("It does not vary", Words(html, "sensitivity"));
        Assert.Contains("It is 7 in every run", Words(Report("~/runs.csv"), "accuracy"));
    }

    [Fact]
    public void A_deep_GP_shows_its_trace()
    {
        Write("runs.csv", Waves(12));
        Succeed("fit ~/runs.csv --outputs y --emulator dgp --iterations 20 --imputations 2 -o ~/m.emulink");
        Assert.Contains("log posterior against iteration", Words(Report("~/runs.csv"), "training"));
    }

    [Fact]
    public void A_wide_field_is_averaged_and_says_so()
    {
        Table runs = Waves(10).Select(["x"]);
        Write(
            "runs.csv",
            new Table(
                ["x", .. Enumerable.Range(0, 2000).Select(c => $"h_{c}")],
                [
                    runs.Numbers("x"),
                    .. Enumerable
                        .Range(0, 2000)
                        .Select(c => runs["x"].Select(x => Math.Sin(x + (c / 300.0))).ToArray()),
                ]
            )
        );
        Succeed("fit ~/runs.csv --field h --emulator gp -o ~/m.emulink");
        string html = Report("~/runs.csv");
        Assert.Contains("2,000 columns as 160 averages", html);
        Assert.InRange(html.Length, 10_000, 100_000);
    }

    [Fact]
    public void Test_runs_without_outputs_are_refused_and_no_input_is_replaced()
    {
        FitWaves();
        Write("points.csv", Waves(5).Select(["x", "z"]));
        Refuse("report ~/m.emulink ~/points.csv -o ~/r.html", "points.csv", "'y'");
        Refuse("report ~/m.emulink ~/runs.csv -o ~/runs.csv", "would replace");
        Assert.False(File.Exists(PathOf("r.html")));
    }
}
