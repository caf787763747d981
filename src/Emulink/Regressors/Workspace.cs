namespace Emulink.Regressors;

/// <summary>One thread's scratch space, in which each kind of regressor keeps what it needs.</summary>
internal sealed class Workspace
{
    private readonly List<object> parts = [];

    public T Get<T>()
        where T : class, new()
    {
        foreach (object part in parts)
        {
            if (part is T found)
                return found;
        }

        T made = new();
        parts.Add(made);
        return made;
    }
}
