using System.CommandLine;

namespace Emulink.Cli;

internal sealed class SuggestCommand()
    : Verb(
        "suggest",
        "List the most useful runs to make next, for simulators that you run yourself.",
        [Common.Network],
        [Count, Common.Output, .. DesignFlags.All, Common.Json, Common.Quiet]
    )
{
    private static readonly Option<string> Count = Common.Value(
        "--count",
        "K",
        "How many runs to list. They are spread out, so all can be made at once. Default: 1."
    );

    public override string Examples =>
        """
            emulink suggest network.yaml --count 10
            emulink suggest network.yaml --count 5 --model ocean -o next.csv

            Make the runs, add them to the models' tables, and ask again.
            A model with no runs yet needs a range for each input.
            """;

    public override void Run(Invocation call)
    {
        int count = call.Integer(Count) ?? 1;
        DesignOptions options = DesignFlags.Read(call);
        Network network = call.ReadNetwork(call.Get(Common.Network), new() { AllowMissingRuns = true });
        options = options with { Observations = DesignFlags.Observations(call, network) };
        List<string> warnings = [];
        Table runs = call.WithProgress(progress =>
            network.Suggest(count, options, progress, call.Cancellation, warnings.Add)
        );
        call.Warn(warnings);

        // Among several models, numbers come as text so that a cell can be empty. JSON has null for that.
        HashSet<string> numbers =
        [
            .. network
                .Models.SelectMany(model => model.Inputs)
                .GroupBy(input => input.Name)
                .Where(same => !same.Any(input => input.IsCategory))
                .SelectMany(same => same.SelectMany(input => input.TableColumns)),
        ];
        bool isTyped = call.Json || call.Exchange is not null;
        Table typed = new(
            runs.Names,
            runs.Names.Select(name => isTyped && numbers.Contains(name) ? runs.Numbers(name) : Rows.Column(runs, name))
        );
        call.Result.Write(call.Found(typed), call.Json);
    }
}
