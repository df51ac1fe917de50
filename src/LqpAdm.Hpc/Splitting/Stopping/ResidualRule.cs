using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// Stops when the point to be returned passes <see cref="Residuals"/>. That costs products, and on the PSD cone
/// eigendecompositions, so it is tried when the iteration's own sums suggest that it will pass, and otherwise seldom.
/// </summary>
internal sealed class ResidualRule(Engine engine, double tolerance) : StoppingRule
{
    private const int SurveyInterval = 32, RootPatience = 25, Patience = 20_000;

    private readonly Residuals _residuals = new(engine);
    private readonly Certificate _certificate = new(engine);
    private readonly bool _cheap = !engine.Blocks.Any(block => block.Model.Layout.Curved.Any(piece => piece.Cone is PsdCone));
    private double _optimism, _best, _level, _surveyed, _reach;
    private int _nextSurvey, _bestAt, _frozen;

    public override SolveStatus Start()
    {
        (_optimism, _best, _nextSurvey, _bestAt, _frozen) = (1, double.PositiveInfinity, 1, 0, 0);
        (Progress, _surveyed, _reach) = (default, double.PositiveInfinity, 1);
        return Verify(out _) ? SolveStatus.Solved : SolveStatus.None;
    }

    public override void Estimate() => Progress = new()
    {
        PrimalResidual = Math.Sqrt(engine.Step.PrimalSquare) / _residuals.CoupledSize,
        DualResidual = Math.Sqrt(engine.Step.DualSquare) / _residuals.ForceSize,
    };

    public override SolveStatus Test(int iteration)
    {
        bool survey = iteration >= _nextSurvey;
        if (survey || engine.Coupling.Level != _level)
        {
            _residuals.Measure(tolerance);
            _level = engine.Coupling.Level;
            Estimate();
        }

        double estimate = Math.Max(Progress.PrimalResidual, Progress.DualResidual);
        if (estimate * _optimism <= tolerance || (survey && (_cheap || _optimism > 1) && estimate < 100 * tolerance))
        {
            if (Verify(out double error))
            {
                return SolveStatus.Solved;
            }

            // Errors are judged on one scale, so the best so far moves with it.
            double optimism = double.IsNormal(error / estimate) ? error / estimate : 1e6;
            _best *= _optimism == 1 ? Math.Max(1, optimism) : 1;
            _optimism = optimism;
        }

        if (survey)
        {
            _nextSurvey = iteration + Math.Min(iteration, SurveyInterval);

            // An infeasible problem shows as an error that has stopped falling.
            if (estimate > 0.5 * _surveyed)
            {
                if (_certificate.Holds(_residuals.CoupledSize, _residuals.ForceSize, tolerance))
                {
                    return SolveStatus.Infeasible;
                }

                // A certificate that is taking shape counts as progress, and needs more digits than a curved cone's root has.
                if (_certificate.Reach > 2 * _reach)
                {
                    (_reach, _bestAt) = (_certificate.Reach, iteration);
                    if (_reach > 1e3)
                    {
                        engine.DropBarrier();
                    }
                }
            }

            _surveyed = estimate;
        }

        return HasStalled(iteration, estimate * Math.Max(1, _optimism)) ? SolveStatus.Stalled : SolveStatus.None;
    }

    public override SolveResult Finish(SolveStatus status)
    {
        bool finite = Vectors.IndexOfNonFinite(engine.Iterates.Predicted) < 0;
        if (status != SolveStatus.Solved && finite)
        {
            if (status != SolveStatus.Infeasible)
            {
                Tidy();
            }

            _residuals.Measure(tolerance);
            _residuals.InCallersUnits(tolerance);
        }

        return finite
            ? new() { Status = status, PrimalResidual = _residuals.Primal, DualResidual = _residuals.Dual }
            : new() { Status = SolveStatus.NumericalError, PrimalResidual = double.NaN, DualResidual = double.NaN };
    }

    private bool Verify(out double error)
    {
        Tidy();
        _residuals.Measure(tolerance);
        error = _residuals.Relative();
        if (error <= tolerance)
        {
            error = Math.Max(error, Math.Max(_residuals.InCallersUnits(tolerance), EntrywiseResiduals.Largest(engine, _residuals.PointSize)));
        }

        return error <= tolerance;
    }

    // An LQP root is never exactly zero, and on a curved cone it may be outside by its rounding error. An affine operator
    // can be evaluated anywhere, so its answer gets exact zeros.
    private void Tidy()
    {
        foreach (BlockStep block in engine.Blocks)
        {
            if (block.Model.IsCallback)
            {
                continue;
            }

            Span<double> u = block.Predicted;
            ReadOnlySpan<double> scale = block.Metric.Scale;
            double negligible = 1e-32 * Vectors.Square(u, scale);
            foreach ((SimpleCone cone, Range range) in block.Model.Layout.Pieces)
            {
                if (cone is OrthantCone)
                {
                    for (int i = range.Start.Value; i < range.End.Value; i++)
                    {
                        u[i] = u[i] <= LqpRoot.Floor || u[i] * scale[i] * u[i] < negligible ? 0 : u[i];
                    }
                }
                else if (cone is CoordinateCone)
                {
                    cone.Project(u[range], block.Model.Layout.Scratch);
                }
                else if (block.Metric.Barrier > 0)
                {
                    cone.MoveInside(u[range], 0, block.Model.Layout.Scratch);
                }
            }
        }
    }

    private bool HasStalled(int iteration, double estimate)
    {
        if (estimate < 0.9 * _best)
        {
            (_best, _bestAt) = (estimate, iteration);
        }

        // Squaring Q limits the root on a curved cone to about 1e-8 of Q. Projections have no such limit.
        _frozen = estimate < 1e-15 ? _frozen + 1 : 0;
        if (((iteration - _bestAt > RootPatience && _best < 1e-5) || _frozen > RootPatience) && engine.DropBarrier())
        {
            (_best, _bestAt, _frozen, _optimism) = (double.PositiveInfinity, iteration, 0, 1);
        }

        return _frozen > 4 * RootPatience || iteration - _bestAt > Math.Max(_best < 1e-12 ? 10 * RootPatience : Patience, 3L * _bestAt);
    }
}
