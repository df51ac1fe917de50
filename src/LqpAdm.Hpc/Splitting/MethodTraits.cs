namespace LqpAdm.Hpc.Splitting;

/// <summary>What tells the paper's five methods apart. <see cref="SolveMethod.Auto"/> is resolved before these are asked.</summary>
internal static class MethodTraits
{
    public static bool HasCorrection(this SolveMethod method) => method is SolveMethod.LqpAdm or SolveMethod.Li;

    public static bool HasBarrier(this SolveMethod method) => method is SolveMethod.LqpAdm or SolveMethod.Li or SolveMethod.YuanLi;
}
