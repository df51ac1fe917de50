using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The lower or the upper bounds of <see cref="RepairInteriorPoint"/>.
/// Each has a slack t = ±(y − bound) and a dual z, both positive, with tz → μ.
/// The slacks are carried along rather than recomputed, since they end far smaller than the rounding in y. All spans are packed.
/// </summary>
internal sealed class EntryBounds(Workspace workspace, ScaledProblem problem, bool isLower)
{
    // A bound this far away, in units of the largest entry, is none.
    private const double NoBound = 1e30;

    private readonly Slab _slacks = workspace.Reserve(Packed.Length(problem.Order));
    private readonly Slab _duals = workspace.Reserve(Packed.Length(problem.Order));
    private readonly Slab _aims = workspace.Reserve(Packed.Length(problem.Order));
    private readonly double _sign = isLower ? 1 : -1;

    /// <summary>
    /// Returns the number of bounds. Like every sum here, it counts both triangles. A dual of zero marks an entry without one.
    /// </summary>
    public int Start(ReadOnlySpan<double> y, double mu)
    {
        ReadOnlySpan<double> bounds = isLower ? problem.Lower : problem.Upper;
        int count = 0;
        for (int k = 0; k < y.Length; k++)
        {
            double slack = k < bounds.Length ? _sign * (y[k] - bounds[k]) : double.PositiveInfinity;
            bool bounded = slack is > 0 and < NoBound;
            (_slacks.Span[k], _duals.Span[k]) = bounded ? (slack, mu / slack) : (1, 0);
            count += bounded ? 2 : 0;
        }

        return count;
    }

    public void AddCurvature(Span<double> diagonal)
    {
        for (int k = 0; k < diagonal.Length; k++)
        {
            diagonal[k] += _duals.Span[k] / _slacks.Span[k];
        }
    }

    /// <summary>Aims each product tz at μ, less the second-order term of the last step if one is given, and adds the pull of that to the right side.</summary>
    public void Aim(double mu, ReadOnlySpan<double> lastStep, Span<double> side)
    {
        for (int k = 0; k < side.Length; k++)
        {
            _aims.Span[k] = _duals.Span[k] == 0 ? 0 : lastStep.IsEmpty ? mu : mu - (_sign * lastStep[k] * DualStep(k, lastStep[k]));
            side[k] += _sign * _aims.Span[k] / _slacks.Span[k];
        }
    }

    /// <summary>The length of the step at which a slack or a dual reaches zero, which may be infinite.</summary>
    public double StepToBoundary(ReadOnlySpan<double> step)
    {
        double rate = 0;
        for (int k = 0; k < step.Length; k++)
        {
            rate = _duals.Span[k] == 0
                ? rate
                : Math.Max(rate, Math.Max(-_sign * step[k] / _slacks.Span[k], -DualStep(k, step[k]) / _duals.Span[k]));
        }

        return 1 / rate;
    }

    /// <summary>Σ tz after a step of this length.</summary>
    public double GapAfter(ReadOnlySpan<double> step, double length)
    {
        double gap = 0;
        for (int k = 0; k < step.Length; k++)
        {
            (double slack, double dual) = After(k, step[k], length);
            gap += 2 * slack * dual;
        }

        return gap;
    }

    public void Advance(ReadOnlySpan<double> step, double length)
    {
        for (int k = 0; k < step.Length; k++)
        {
            (_slacks.Span[k], _duals.Span[k]) = After(k, step[k], length);
        }
    }

    private (double Slack, double Dual) After(int k, double step, double length) =>
        _duals.Span[k] > 0 ? (_slacks.Span[k] + (length * _sign * step), _duals.Span[k] + (length * DualStep(k, step))) : (1, 0);

    private double DualStep(int k, double step) => ((_aims.Span[k] - (_duals.Span[k] * _sign * step)) / _slacks.Span[k]) - _duals.Span[k];
}
