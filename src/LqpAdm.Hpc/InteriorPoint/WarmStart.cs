using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>
/// Makes a point that is near an answer central, by Chen, Harker, Kanzow and Smale's smoothing of the projection. With reduced costs g,
/// it keeps the equilibrated s − z = u − g and makes each product μ. So only what is near the boundary moves, and the products are
/// equal, as those of a blend with a central point are not.
/// </summary>
internal sealed class WarmStart(
    StartScratch scratch, ProblemModel model, Linearisation at, KktSystem system, Metric metric, Iterate iterate)
{
    /// <summary>A point whose residual is over so many units is further from the answer than a cold start would be.</summary>
    public const double MostResidual = 300;

    // A path starts with μ at this share of the residual. Ten times less jams after a large change, and ten times more costs a step.
    private const double MuShare = 0.02;

    // A residual counts as at least this, or the path jams on a degenerate problem.
    private const double LeastResidual = 1e-6;

    /// <summary>(P[u − g], λ), as of the last <see cref="FindResidual"/>.</summary>
    public ReadOnlySpan<double> Projection => scratch.First.Span[..model.Length];

    /// <summary>Evaluates at the caller's start, put into its cones.</summary>
    public void Admit(ReadOnlySpan<double> start)
    {
        start.CopyTo(at.Point);
        Project(at.Point);
        at.Evaluate();
    }

    /// <summary>Goes from the admitted point to the start of a path. False if a cold start would do better.</summary>
    public bool Find() => FindResidual() is <= MostResidual and var residual && Centre(MuFor(Math.Max(residual, LeastResidual)));

    /// <summary>The μ that leaves room for the steps that remove a residual of so many units.</summary>
    public double MuFor(double residual) => MuShare * residual * metric.Unit * metric.Unit;

    /// <summary>The largest equilibrated entry of u − P[u − g] and of the rows' residual at the evaluated point, in units.</summary>
    public double FindResidual()
    {
        int n = model.Variables;
        Span<double> projection = scratch.First.Span[..model.Length], difference = scratch.Second.Span[..n];
        ReadOnlySpan<double> u = at.Point[..n], scale = system.Scale;
        TensorPrimitives.Multiply(at.Residual[..n], scale[..n], difference);
        Vectors.AddProduct(u, -1, difference, scale[..n], projection[..n]);
        at.Point[n..].CopyTo(projection[n..]);
        if (Vectors.IndexOfNonFinite(projection) >= 0)
        {
            return double.NaN;
        }

        Project(projection);
        TensorPrimitives.Subtract(u, projection[..n], difference);
        double rows = Vectors.MaxAbsProduct(at.Residual[n..], scale[n..]);
        return Math.Max(rows, Vectors.MaxAbsProduct(difference, system.InverseScale[..n])) / metric.Unit;
    }

    /// <summary>
    /// Goes from the evaluated point to the central one at μ, and evaluates there. False on a numerical failure, or if a callback is too
    /// steep for the move.
    /// </summary>
    public bool Centre(double mu)
    {
        double expectedValue = Vectors.MaxAbsProduct(at.Value, system.Scale) + Math.Sqrt(mu);
        foreach (LogBarrier barrier in iterate.Barriers)
        {
            if (!barrier.StartNear(new(at.Point, at.Residual, system.Scale), mu))
            {
                return false;
            }
        }

        at.Evaluate();
        return InitialPoint.IsTame(at, system.Scale, expectedValue);
    }

    private void Project(Span<double> u)
    {
        foreach (BlockModel block in model.Blocks)
        {
            block.Layout.Project(u[block.Range]);
        }
    }
}
