using System.Numerics.Tensors;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Semismooth Newton on ξ(z) = 0, where z is the intercept of the model. Every trial point is a root, so none leaves
/// the cone, and ξ is at once the residual and the error that the correction accounts for.
/// </summary>
/// <remarks>
/// The root has kinks, at which a line search jams when R is small, while full steps mostly find the right side of each in a few tries:
/// on a box they are the primal-dual active set method. If they fail, intervals follow the <see cref="CentralPath"/>, and other cones
/// take damped steps.
/// </remarks>
internal sealed class NewtonPredictor(Workspace workspace, Subproblem subproblem, NewtonMatrix matrix, WorkMeter meter)
    : Predictor(subproblem)
{
    // Full steps get about half the factorisations that the path would take.
    private const int MaxFullSteps = 10;

    // These limits are met only by a subproblem that needs a larger R.
    private const int MaxDampedSteps = 20, MaxHalvings = 12;

    // The share of the squared error that a step may leave if its factors are to be used again.
    private const double FastFall = 0.01;

    private readonly Slab _intercept = workspace.Reserve(subproblem.Model.Size), _start = workspace.Reserve(subproblem.Model.Size);
    private readonly Slab _step = workspace.Reserve(subproblem.Model.Size), _best = workspace.Reserve(subproblem.Model.Size);
    private readonly Slab _unprojected = workspace.Reserve(subproblem.Model.Size);
    private readonly CentralPath? _path = subproblem.Model.Layout.Conic.Length == 0 ? new(workspace, subproblem, matrix) : null;
    private readonly double _trialWork = WorkMeter.Trial(subproblem.Model);
    private double _bestMerit;
    private bool _factorsServe, _hasLast;

    public NewtonMatrix Matrix => matrix;

    public override ReadOnlySpan<double> Intercept => _intercept.Span;

    private bool IsDone => Subproblem.ErrorIsWithin(Subproblem.Aim);

    public override void Reset()
    {
        _factorsServe = false;
        _hasLast = false;
        matrix.Invalidate();
    }

    public override void Solve()
    {
        Begin();
        _hasLast = Iterate(MaxFullSteps, halvings: 0)
            || (_path is not null ? FollowPath(_path) : ReturnToBest() && Iterate(MaxDampedSteps, MaxHalvings));
        if (!_hasLast)
        {
            ReturnToBest();
        }

        TensorPrimitives.Divide(Intercept, Slope, _unprojected.Span);
        TensorPrimitives.Subtract(Subproblem.Current, _unprojected.Span, _unprojected.Span);
    }

    // The last prediction, kept as uᵏ − z/t, has nearly the right active set.
    // The reduced cost at uᵏ would lose it, because the correction moves every entry a little.
    private void Begin()
    {
        if (_hasLast)
        {
            TensorPrimitives.Subtract(Subproblem.Current, _unprojected.Span, _intercept.Span);
            TensorPrimitives.Multiply(Intercept, Slope, _intercept.Span);
        }
        else
        {
            Subproblem.ReducedCost.CopyTo(_intercept.Span);
        }

        Intercept.CopyTo(_best.Span);
        _bestMerit = Try();
    }

    private bool Iterate(int steps, int halvings)
    {
        // An error that passes for rounding may hide a small variable's true error, or a smooth one, so at least one step is taken on it.
        double merit = _bestMerit;
        for (bool done = Subproblem.Sums.IsWithin(Subproblem.Aim); !done;)
        {
            bool fresh = !(_factorsServe && matrix.HasFactors);
            if (!double.IsFinite(merit) || meter.IsSpent || (fresh && (steps-- == 0 || !Factor())))
            {
                return false;
            }

            matrix.Solve(Subproblem.Error, _start);
            matrix.ToIntercept(_start, Slope, _step);
            Intercept.CopyTo(_start.Span);
            double length = 1;
            double next = TryStep(length);
            for (int left = fresh ? halvings : 0; left > 0 && !(next < merit); left--)
            {
                next = TryStep(length /= 2);
            }

            _factorsServe = next < FastFall * merit;
            KeepIfBest(next);
            done = IsDone;

            // A step by old factors that gained nothing is undone.
            merit = done || fresh || next < merit ? next : TryStep(0);
        }

        return true;
    }

    private bool Factor()
    {
        matrix.Differentiate(Intercept, Slope);
        return matrix.Factor();
    }

    private bool FollowPath(CentralPath path)
    {
        // The best point may be the start, whose short step says nothing of the way to go. The last full step does.
        double lastDistance = path.SquaredDistance();
        if (!ReturnToBest() || !path.Start(Intercept, Math.Max(lastDistance, path.SquaredDistance())))
        {
            return false;
        }

        _factorsServe = false;
        while (!meter.IsSpent && path.Advance(_intercept))
        {
            double merit = Try();
            if (IsDone)
            {
                return true;
            }

            KeepIfBest(merit);
        }

        return false;
    }

    private void KeepIfBest(double merit)
    {
        if (merit < _bestMerit)
        {
            _bestMerit = merit;
            Intercept.CopyTo(_best.Span);
        }
    }

    // False if there is no use in going on from there.
    private bool ReturnToBest()
    {
        _best.Span.CopyTo(_intercept.Span);
        return double.IsFinite(Try()) && !meter.IsSpent;
    }

    private double TryStep(double length)
    {
        TensorPrimitives.MultiplyAdd(_step.Span, -length, _start.Span, _intercept.Span);
        return Try();
    }

    private double Try()
    {
        Subproblem.Try(Intercept, Slope);
        meter.Done += _trialWork;
        return Vectors.InverseSquare(Subproblem.Error, Slope);
    }
}
