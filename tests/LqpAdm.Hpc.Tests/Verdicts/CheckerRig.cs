using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Tests.Verdicts;

/// <summary>A problem's checker and incumbent at the default tolerance, with no method around them.</summary>
internal sealed class CheckerRig : IDisposable
{
    public const double Tolerance = 1e-8;

    private readonly Workspace _workspace = new();
    private readonly DenseAlgebra _algebra;

    public CheckerRig(DenseProblem problem)
    {
        int order = problem.Cones.Select(cone => cone.Order).DefaultIfEmpty(1).Max();
        _algebra = new DenseAlgebra(_workspace, order, 1);
        var spectral = new SpectralMap(_workspace, _algebra, TestProvider.Current.CreateSolver(_workspace, _algebra, order, 1), order);
        var model = new ProblemModel(_workspace, problem.ToProblem().Lowered, new ConeScratch(_workspace, spectral, 0));
        Checker = new Checker(_workspace, model, Tolerance);
        Incumbent = new Incumbent(_workspace, Checker);
        _workspace.Rent(null);
        _algebra.Start();
        model.Load();
        Incumbent.Reset();
    }

    public Checker Checker { get; }

    public Incumbent Incumbent { get; }

    public static Assessment Assess(DenseProblem problem, double[] u, double[]? lambda = null)
    {
        using var rig = new CheckerRig(problem);
        return rig.Checker.Assess(rig.Point(u, lambda));
    }

    public static void AssertPasses(DenseProblem problem, double[] u, double[]? lambda = null) =>
        Assert.InRange(Assess(problem, u, lambda).Accuracy, 0, Tolerance);

    public static void AssertFails(DenseProblem problem, double[] u, double[]? lambda = null) =>
        Assert.InRange(Assess(problem, u, lambda).Accuracy, 2 * Tolerance, double.MaxValue);

    /// <summary>w, with zeros for the slacks, and for λ if it is left out.</summary>
    public double[] Point(double[] u, double[]? lambda = null) =>
        [.. u, .. new double[Checker.Model.Variables - u.Length], .. lambda ?? new double[Checker.Model.Rows]];

    public double[] Factors()
    {
        Checker.Equilibration.Refresh();
        return Checker.Equilibration.Factors.ToArray();
    }

    public void Dispose()
    {
        _algebra.Dispose();
        _workspace.Dispose();
    }
}
