namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>Counts the iterations of a solve, and shows each to the observer.</summary>
internal sealed class IterationLog
{
    public int Count { get; set; }

    public Action<IterationInfo>? Observer { get; set; }

    /// <summary>Counts an iteration with these relative errors.</summary>
    public void Add(double primal, double dual)
    {
        Count++;
        Observer?.Invoke(new() { Iteration = Count, Method = SolveMethod.InteriorPoint, PrimalResidual = primal, DualResidual = dual });
    }
}
