namespace Emulink.Graph;

/// <summary>One of a batch's further numbers for each point, such as a slope or a covariance.</summary>
internal readonly record struct Column(int Index);

/// <summary>Two positions in a list of slots, and the column of their covariance.</summary>
internal readonly record struct CorrelatedPair(int First, int Second, Column Covariance);
