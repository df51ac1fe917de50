namespace LqpAdm.Hpc.Tests.Verdicts.Tiny.Exact;

/// <summary>
/// The true verdict, where Solved stands for a finite infimum. That infimum is given unless it may be irrational,
/// as in a cone program whose primal and dual both have an interior.
/// </summary>
internal sealed record Truth(SolveStatus Status, Rational? Optimum = null);
