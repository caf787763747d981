using Emulink.Numerics;

namespace Emulink.Regressors;

/// <summary>A regressor's Taylor expansion about the means of its inputs, at some points. Reusable.</summary>
internal sealed class Expansion
{
    public int Count { get; private set; }

    /// <summary>The axes whose inputs are uncertain.</summary>
    public int[] Axes { get; private set; } = [];

    public double[] Mean { get; private set; } = [];

    /// <summary>The regressor's own variance there.</summary>
    public double[] Variance { get; private set; } = [];

    /// <summary>The mean's first derivatives, by position in <see cref="Axes"/> and then by point.</summary>
    public double[][] Slopes { get; private set; } = [];

    /// <summary>Its second derivatives along the same axes.</summary>
    public double[][] Curvatures { get; private set; } = [];

    /// <summary>The inputs' variance in squared lengthscales.</summary>
    public double[] Width { get; private set; } = [];

    /// <summary>About how much <see cref="Variance"/> changes across the inputs.</summary>
    public double[] VarianceChange { get; private set; } = [];

    /// <summary>About how much the third derivatives, which are not computed, change the variance.</summary>
    public double[] ThirdOrder { get; private set; } = [];

    public Expansion For(int count, int[] axes)
    {
        Count = count;
        Axes = axes;
        if (count <= Mean.Length && axes.Length <= Slopes.Length)
            return this;
        int points = Math.Max(count, Mean.Length);
        Mean = new double[points];
        Variance = new double[points];
        Width = new double[points];
        ThirdOrder = new double[points];
        VarianceChange = new double[points];
        Slopes = Arrays.Zeros(Math.Max(axes.Length, Slopes.Length), points);
        Curvatures = Arrays.Zeros(Slopes.Length, points);
        return this;
    }
}

/// <summary>What is kept of one call of a regressor, to find how its errors go with those of another.</summary>
internal interface IErrorRecord
{
    /// <summary>Point by point, the covariance with another call of the same regressor.</summary>
    void Covariance(IErrorRecord other, Span<double> result);
}
