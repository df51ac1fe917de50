namespace LqpAdm.Hpc.Verdicts;

/// <summary>What the <see cref="Checker"/> finds of a point. Each error is relative, or NaN without finite residuals.</summary>
/// <param name="Accuracy">The least tolerance at which the point passes. It alone decides whether the point is an answer.</param>
/// <param name="RowError">The part of the accuracy that comes from the rows.</param>
/// <param name="NaturalError">
/// The accuracy, with the natural residual u − P[u − g] besides. A small gap leaves a degenerate point only half its digits, and
/// a small natural residual all of them. So methods aim at this error for as long as they gain. It is infinite unless the point passes.
/// </param>
/// <param name="WorstEntry">The place in w of the entry that is furthest from passing, or that adds most to the gap.</param>
internal readonly record struct Assessment(double Accuracy, double RowError, double NaturalError, int WorstEntry);
