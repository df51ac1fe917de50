using LqpAdm.Hpc.Cones;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// A cone that is eliminated from K. Its step is ΔX = E + H(g + AᵀΔλ), for its share g of the right side. E belongs to the last
/// <see cref="LogBarrier.Aim"/>, and counts only in a solve that is aimed. Spans over the rows are in the caller's units.
/// </summary>
internal interface IEliminated
{
    /// <summary>Readies <see cref="AddSchurColumn"/> for the last scaling. False if the budget is spent first.</summary>
    bool Prepare(in Budget budget);

    /// <summary>Adds to the sums the entries of AHAᵀ between one of the cone's parts and the later ones, itself included.</summary>
    void AddSchurColumn(int part, Span<double> sums);

    /// <summary>Adds A(E + Hg) to the sums.</summary>
    void Condense(ReadOnlySpan<double> side, bool aimed, Span<double> sums);

    /// <summary>Finds ΔX.</summary>
    void Expand(ReadOnlySpan<double> side, bool aimed, ReadOnlySpan<double> multiplierStep, Span<double> step);
}
