namespace LqpAdm.Hpc.Verdicts;

/// <summary>What the <see cref="Checker"/> finds of a point. Each error is relative, or NaN without finite residuals.</summary>
/// <param name="Accuracy">The least tolerance at which the point passes. It alone decides whether the point is an answer.</param>
/// <param name="RowError">The part of the accuracy that comes from the rows.</param>
/// <param name="MeasuredError">
/// The largest error of the residuals, the gap and the natural residual u − P[u − g]. Unlike the accuracy, it has no term for the size of
/// the rounding, so it ranks answers better. It is infinite unless the point passes.
/// </param>
/// <param name="WorstEntry">The place in w of the entry that is furthest from passing, or that adds most to the gap.</param>
internal readonly record struct Assessment(double Accuracy, double RowError, double MeasuredError, int WorstEntry)
{
    /// <summary>Whether the accuracy is limited by the point's own rounding, and not by its residuals.</summary>
    public bool HasRunOff { get; init; }

    /// <summary>
    /// What methods aim at, for as long as they gain. A small gap leaves a degenerate point only half its digits, and a small natural
    /// residual all of them.
    /// </summary>
    public double NaturalError => Math.Max(Accuracy, MeasuredError);
}
