namespace Emulink.Regressors;

/// <summary>
/// A regressor's place in an imputation. Its inputs are the values of its parents, and then these features of the
/// model.
/// </summary>
internal sealed class Node(IRegressor regressor, Node[] parents, int[] features)
{
    public IRegressor Regressor => regressor;

    public Node[] Parents => parents;

    public int[] Features => features;
}
