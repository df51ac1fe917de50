namespace LqpAdm.Hpc.Verdicts;

/// <summary>What the <see cref="Checker"/> finds of a point. Each error is relative, or NaN without finite residuals.</summary>
/// <param name="Accuracy">The least tolerance at which the point passes. It alone decides whether the point is an answer.</param>
/// <param name="RowError">The part of the accuracy that comes from the rows.</param>
/// <param name="NaturalResidual">
/// The errors of the residuals and the gap, with the natural residual u − P[u − g] besides. It ranks answers, and leaves out what is only
/// feared of rounding. It is infinite unless the point passes.
/// </param>
/// <param name="WorstEntry">The place in w of the entry that is furthest from passing, or that adds most to the gap.</param>
internal readonly record struct Assessment(double Accuracy, double RowError, double NaturalResidual, int WorstEntry)
{
    /// <summary>
    /// What methods aim at, for as long as they gain. A small gap leaves a degenerate point only half its digits, and a small natural
    /// residual all of them.
    /// </summary>
    public double NaturalError => Math.Max(Accuracy, NaturalResidual);
}
