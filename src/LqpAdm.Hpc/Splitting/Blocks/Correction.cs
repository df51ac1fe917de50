using System.Numerics.Tensors;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Splitting;

/// <summary>One block's part of the correction (2.5), or of (5.2) in Li's method. Its direction overwrites ξ.</summary>
internal sealed class Correction(Subproblem subproblem)
{
    /// <summary>‖e‖² over D.</summary>
    public double DirectionSquare { get; private set; }

    /// <summary>Finds D⁻¹d at the end of a prediction, from the predictor's last model.</summary>
    public void FindDirection(Predictor predictor)
    {
        BlockMetric metric = subproblem.Metric;
        if (metric.CorrectsInFullNorm)
        {
            FollowStep();
            return;
        }

        DirectionSquare = 0;
        foreach ((SimpleCone cone, Range range) in metric.Model.Layout.Pieces)
        {
            DirectionSquare += new DirectionPass
            {
                Model = predictor.Intercept[range],
                Slope = predictor.Slope[range],
                Delta = subproblem.Delta[range],
                Weight = metric.Weight[range],
                Coupling = subproblem.PenaltyChange[range],
                Error = subproblem.Error[range],
                Metric = metric.Metric[range],
                Direction = subproblem.Error[range],
                Barrier = cone.HasBarrier ? metric.Barrier : 0,
                Second = metric.Model.IsSecond,
                Exact = metric.IsExact,
                Li = metric.Method == SolveMethod.Li,
            }.Run();
        }
    }

    /// <summary>ũ ← (1 − σ)uᵏ + σP[uᵏ − step · direction].</summary>
    public void Apply(double step, double damping)
    {
        ConeLayout layout = subproblem.Model.Layout;
        foreach ((SimpleCone cone, Range range) in layout.Pieces)
        {
            Span<double> next = subproblem.Predicted[range], current = subproblem.Current[range];
            TensorPrimitives.MultiplyAdd(subproblem.Error[range], -step, current, next);
            cone.ProjectAboveUnderflow(next, layout.Scratch);
            Vectors.Combine(1 - damping, current, damping, next, next);
        }
    }

    private void FollowStep()
    {
        ReadOnlySpan<double> delta = subproblem.Delta;
        delta.CopyTo(subproblem.Error);
        DirectionSquare = TensorPrimitives.Dot(delta, subproblem.PenaltyChange);
        foreach ((SimpleCone cone, Range range) in subproblem.Model.Layout.Pieces)
        {
            double factor = cone.HasBarrier ? 1 + subproblem.Metric.Barrier : 1;
            DirectionSquare += factor * Vectors.Square(delta[range], subproblem.Metric.Weight[range]);
        }
    }
}
