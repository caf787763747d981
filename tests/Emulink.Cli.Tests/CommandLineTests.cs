namespace Emulink.Cli.Tests;

public sealed class CommandLineTests : CommandTest
{
    [Fact]
    public void Every_listed_command_has_help_with_an_example()
    {
        string[] names =
        [
            .. Succeed("")
                .Lines.SkipWhile(line => line != "Commands:")
                .Skip(1)
                .TakeWhile(line => line.Length > 0)
                .Where(line => line[2] != ' ')
                .Select(line => line.Split(' ')[2]),
        ];
        Assert.Contains("predict", names);
        Assert.All(names, name => Assert.Contains($"Examples:\n  emulink {name} ", Succeed($"{name} --help").Output));
    }

    [Fact]
    public void The_version_is_the_packages() => Assert.Matches(@"^\d+\.\d+\.\d+\n$", Succeed("--version").Output);

    [Theory]
    [InlineData("predcit a b", "Did you mean 'predict'")]
    [InlineData("predict a", "needs POINTS.csv")]
    [InlineData("predict a b c", "'c' is one argument too many")]
    [InlineData("predict a b --levle 0.9", "Did you mean '--level'")]
    [InlineData("predict a b --level", "--level needs a value")]
    [InlineData("predict a b -o --json", "--output needs a value")]
    [InlineData("predict a b --level 0,9", "--level takes a number")]
    [InlineData("predict a b --level 95", "such as 0.95")]
    [InlineData("predict a b --seed 1 --seed 2", "--seed is given more than once")]
    [InlineData("predict a b --threads 0", "threads must be from 1")]
    [InlineData("predict a b --method samples", "Did you mean 'sample'")]
    [InlineData("--quiet fit a.csv", "The command comes first")]
    [InlineData("fit a.csv --outputs y z", "with a comma")]
    [InlineData("fit", "needs FILE")]
    [InlineData("fit a.csv --ouputs y", "Did you mean '--outputs'")]
    [InlineData("fit a.csv --outputs", "--outputs needs a value")]
    [InlineData("fit a.csv --iterations 1.5", "--iterations takes a whole number")]
    [InlineData("fit a.csv --kernel rbf", "'matern52'")]
    [InlineData("fit a.csv --decimal dot", "point or comma")]
    [InlineData("fit a.yaml m.emulink", "put -o in front")]
    [InlineData("fit @runs.csv --outputs y", "no file '@runs.csv'")]
    [InlineData("fit ~/absent.yaml -o ~/absent/m.emulink", "its folder does not exist")]
    [InlineData("fit ~/absent.yaml -o ~/", "is a folder")]
    [InlineData("describe ~/absent.emulink", "no emulator file")]
    public void A_slip_is_refused_with_its_mend(string line, string message) => Refuse(line, message);

    [Fact]
    public void An_emulator_that_is_cut_short_is_refused()
    {
        FitWaves();
        Write("m.emulink", File.ReadAllText(PathOf("m.emulink"))[..500]);
        Refuse("describe ~/m.emulink", "cut short");
    }

    [Fact]
    public void Names_stay_text_and_cannot_steer_the_screen()
    {
        Table runs = Waves(12);
        Write("runs.csv", new Table().With("[red]x[/]", runs["x"]).With("z\u001b[2J", runs["z"]).With("=y", runs["y"]));
        string summary = Succeed("fit ~/runs.csv --outputs =y --emulator gp -o ~/m.emulink").Errors,
            page = Succeed("describe ~/m.emulink").Output;
        Assert.All([summary, page], text => Assert.Contains("[red]x[/]", text));
        Assert.DoesNotContain('\u001b', summary + page);
        Assert.Contains(",'=y_mean", Succeed("predict ~/m.emulink ~/runs.csv").Lines[0]);
    }

    [Fact]
    public void The_progress_bar_draws_labels_and_messages_as_they_are()
    {
        using StringWriter screen = new();
        Terminal terminal = new(Stream.Null, screen);
        using (ProgressBar bar = new(terminal, visible: true, plainLines: false))
        {
            bar.Show(new Gauge("[red]model[/", 0.5));
            Assert.True(SpinWait.SpinUntil(() => terminal.Overlay is not null, TimeSpan.FromSeconds(30)));
            terminal.Tell("[bold]warning");
        }

        Assert.All(["[red]model[/", "50%", "[bold]warning"], part => Assert.Contains(part, screen.ToString()));
    }

    [Fact]
    public void The_list_of_commands_shows_which_arguments_are_optional()
    {
        string help = Succeed("--help").Output;
        Assert.Contains("validate <M.emulink> [<TEST.csv>]  ", help);
        Assert.Contains("run <NETWORK.yaml> [<POINTS.csv>]  ", help);
        Assert.Contains("predict <M.emulink> <POINTS.csv>  ", help);
    }
}
