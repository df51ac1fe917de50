using LqpAdm.Hpc.Tests.Cones;

namespace LqpAdm.Hpc.Tests.General;

/// <summary>The optimality conditions of a planted problem, from its plain arrays.</summary>
internal static class Optimality
{
    /// <summary>max |Ax + By − b| and max |u − P[u − (f(u) − Aᵀλ)]|.</summary>
    public static (double Primal, double Dual) Residuals(Planted planted, Answer answer)
    {
        double[] ax = Planted.Times(planted.X.Map, answer.X, planted.Rows), by = Planted.Times(planted.Y.Map, answer.Y, planted.Rows);
        return (
            planted.B.Select((b, i) => Math.Abs(ax[i] + by[i] - b)).DefaultIfEmpty().Max(),
            Math.Max(Dual(planted.X, answer.X, answer.Lambda), Dual(planted.Y, answer.Y, answer.Lambda)));
    }

    /// <summary>Solved, with the conditions met, the residuals reported truly.</summary>
    public static void AssertSolved(Planted planted, Answer answer)
    {
        Assert.Equal((SolveStatus.Solved, false), (answer.Status, answer.Result.NonMonotone));
        (double primal, double dual) = Residuals(planted, answer);
        double size = 1 + planted.B.Select(Math.Abs).DefaultIfEmpty().Max();
        Assert.True(primal <= 1e-7 * size && dual <= 1e-6, $"Residuals {primal} and {dual}.");
        Assert.Equal(primal, answer.Result.PrimalResidual, 1e-13 * size);
        Assert.Equal(dual, answer.Result.DualResidual, 1e-12);
    }

    /// <summary>The same, at the planted point: for a problem whose solution is unique.</summary>
    public static void AssertAtPlantedPoint(Planted planted, Answer answer)
    {
        AssertSolved(planted, answer);
        Assert.InRange(planted.Error(answer), 0, 2e-6);
    }

    private static double Dual(PlantedBlock block, double[] u, double[] lambda)
    {
        using var rig = new ConeRig(block.Cone);
        double[] f = block.Apply(u), pull = Planted.Times(block.Map, lambda, block.Size, transposed: true);
        return rig.Project(u.Select((value, i) => value - (f[i] - pull[i]))).Select((value, i) => Math.Abs(value - u[i])).DefaultIfEmpty().Max();
    }
}
