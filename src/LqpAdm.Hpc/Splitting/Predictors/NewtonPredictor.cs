using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Damped Newton on ξ(z) = 0, where z is the force that the root is taken for. Every trial point is a root, so none leaves
/// the cone, and ξ is at once the residual and the error that the correction accounts for.
/// </summary>
internal sealed class NewtonPredictor(Workspace workspace, BlockStep block, int size) : Predictor(block.Subproblem)
{
    private const int MaxDampedSteps = 20, MaxHalvings = 12;

    private readonly Slab _force = workspace.Reserve(size), _start = workspace.Reserve(size), _step = workspace.Reserve(size), _best = workspace.Reserve(size);

    // Along a band the edge of the active set moves one entry in a step, but the steps are cheap.
    private readonly int _maxFullSteps = block.Metric.Plan.Bandwidth is null ? 10 : 200;
    private double _bestMerit;
    private bool _factored;

    public NewtonMatrix Matrix { get; } = new(workspace, block, size, block.Metric.Plan.Bandwidth);

    public override ReadOnlySpan<double> Force => _force.Span;

    public override void Reset() => _factored = false;

    public override void Solve()
    {
        Subproblem.Force.CopyTo(_force.Span);
        Force.CopyTo(_best.Span);
        _bestMerit = Try();

        // The root has kinks, at which a line search jams when R is small, while full steps mostly find the right side of
        // each in a few tries. Only if they do not is the search used, from the best point that they met.
        if (!Iterate(_maxFullSteps, halvings: 0))
        {
            ReturnToBest();
            if (!Iterate(MaxDampedSteps, MaxHalvings))
            {
                ReturnToBest();
            }
        }
    }

    private bool Iterate(int steps, int halvings)
    {
        double merit = _bestMerit;
        while (!Subproblem.ErrorIsWithin(Subproblem.Aim))
        {
            // Old factors serve for as long as they cut the error tenfold in a step.
            bool fresh = !_factored;
            if (!double.IsFinite(merit) || (fresh && (steps-- == 0 || !Matrix.Factor(_force.Span))))
            {
                return false;
            }

            Force.CopyTo(_start.Span);
            Matrix.Solve(Subproblem.Error, _step.Span);
            double length = 1, next = TryStep(length);
            for (int left = fresh ? halvings : 0; left > 0 && !(next <= (1 - (0.01 * length)) * merit); left--)
            {
                next = TryStep(length /= 2);
            }

            _factored = next < 0.01 * merit;
            if (next < _bestMerit)
            {
                _bestMerit = next;
                Force.CopyTo(_best.Span);
            }

            merit = fresh || next < merit ? next : TryStep(0);
        }

        return true;
    }

    private void ReturnToBest()
    {
        _best.Span.CopyTo(_force.Span);
        Try();
    }

    private double TryStep(double length)
    {
        TensorPrimitives.MultiplyAdd(_step.Span, -length, _start.Span, _force.Span);
        return Try();
    }

    private double Try()
    {
        Subproblem.FindRoot(Force, Slope);
        Subproblem.Evaluate();
        Subproblem.MeasureError(Force, Slope);
        return Vectors.InverseSquare(Subproblem.Error, Subproblem.Metric.Scale);
    }
}
