using System.Reflection;

namespace Emulink.IO.Tests;

public class PublicApiTests
{
    private static readonly Table Runs = new Table().With("x", [0.0, 0.3, 0.6, 1]).With("y", [0.0, 1, 1.5, 1]);
    private static readonly Emulator Fitted = Emulator.Fit(Runs, ["y"], new() { Kind = EmulatorKind.Gp });
    private static readonly Model Declared = new("m", ["x"], ["y"]) { Runs = Runs };

    /// <summary>A sound value for each type of parameter, and for each type that has members to call.</summary>
    private static readonly object[] Sound =
    [
        "y",
        1,
        0.5,
        CancellationToken.None,
        OutputKind.Smooth,
        Runs,
        Fitted,
        Declared,
        new Network(Declared),
        new Input("x"),
        new Output("y"),
        Fitted.Predict(Runs),
        Fitted.Differentiate(Runs),
        TextWriter.Null,
        new Input[] { "x" },
        new Output[] { "y" },
        new[] { 1.0 },
        new[] { "a" },
        Distribution.Normal(0, 1),
        new Dictionary<string, string> { ["y"] = "x" },
        new TimeSteps(2, new Dictionary<string, string> { ["x"] = "y" }),
    ];

    [Fact]
    public void Every_null_that_is_not_allowed_is_refused_by_name()
    {
        const BindingFlags own =
            BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly;
        NullabilityInfoContext nullability = new();
        (MethodBase Member, ParameterInfo Parameter)[] cases =
        [
            .. typeof(Emulator)
                .Assembly.GetExportedTypes()
                .Concat(typeof(TableFile).Assembly.GetExportedTypes())
                .SelectMany(type => type.GetMethods(own).Concat<MethodBase>(type.GetConstructors()))
                .SelectMany(member => member.GetParameters().Select(parameter => (member, parameter)))
                .Where(one =>
                    !one.parameter.ParameterType.IsValueType
                    && nullability.Create(one.parameter).WriteState == NullabilityState.NotNull
                ),
        ];
        Assert.InRange(cases.Length, 60, int.MaxValue);
        Assert.All(cases, one =>
        {
            object?[] arguments =
            [
                .. one
                    .Member.GetParameters()
                    .Select(other =>
                        other.Position == one.Parameter.Position || other.IsOptional
                            ? null
                            : ValueOf(other.ParameterType)
                    ),
            ];
            Exception? error = Xunit.Record.Exception(() =>
                one.Member is ConstructorInfo constructor
                    ? constructor.Invoke(arguments)
                    : one.Member.Invoke(one.Member.IsStatic ? null : ValueOf(one.Member.DeclaringType!), arguments)
            );
            Assert.Equal(one.Parameter.Name, Assert.IsType<ArgumentNullException>(error?.InnerException).ParamName);
        });
    }

    [Fact]
    public void A_callers_later_changes_do_not_reach_in()
    {
        List<string> names = ["a"];
        Dictionary<string, string> use = new() { ["x"] = "x1" };
        Dictionary<string, Distribution> laws = new() { ["x1"] = Distribution.Uniform(0, 1) };
        Input input = new("x") { Classes = names, Columns = names };
        Output output = new("y") { Columns = names };
        Network network = new(Declared with { Uses = [use] }) { Inputs = laws, Outputs = names };
        names.Clear();
        use.Clear();
        laws.Clear();
        Assert.All([input.Classes, input.Columns, output.Columns, network.Outputs], kept => Assert.Equal(["a"], kept));
        Assert.Equal(("x1", "x1"), (network.Models[0].Uses[0]["x"], Assert.Single(network.Inputs).Key));
    }

    [Fact]
    public void An_empty_path_is_bad_input() =>
        Assert.All(
            new Action[]
            {
                () => Emulator.Load(""),
                () => Fitted.Save(""),
                () => TableFile.Read(""),
                () => TableFile.Write(Runs, ""),
                () => NetworkFile.Read(""),
            },
            call => Assert.Contains("Name a file", Assert.Throws<InputException>(call).Message)
        );

    private static object ValueOf(Type type) =>
        Array.Find(Sound, type.IsInstanceOfType) ?? Activator.CreateInstance(type)!;
}
