using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Decides when Newton's method centres its proximal term anew, and at what level ρ. A low level leaves less to the
/// proximal point iteration, but makes each of its problems harder, and G + Λ large beside its own projection: stiff.
/// </summary>
internal sealed class ProximalSchedule(ScaledProblem problem, DualFunction dual, ConeProjection projection)
{
    // The stiffness at which rounding is harmless; at which Newton's method starts well from cold, and from a known multiplier;
    // and at which the rounding of G + Λ swamps its projection.
    private const double MildStiffness = 4, ColdStiffness = 100, WarmStiffness = 1e4, LargestStiffness = 1e5;

    // Unknown entries have no weight to stop the level at, and under this share of the least weight a lower one gains nothing.
    private const double LowestUnknownLevel = 1e-6;

    // A problem is solved well enough when its gradient is this share of what centring would change, and a smaller one before any step.
    private const double SolvedShare = 0.1, UnsteppedShare = 0.02;

    // The proximal iteration is fast if its pull falls to this share at each centring, and Newton's has levelled off if its error stays over that one.
    private const double FastProximalRate = 0.1, LevelledRate = 0.3;

    // A problem that took no more steps than the first was easy, and one that takes the second is too hard.
    private const int EasySteps = 6, HardSteps = 25;

    // The level's changes after an easy problem, after a hard one, and to bring light entries out of the rounding.
    private const double EasyFall = 5, HardRise = 4, LightFall = 100;

    // A relative error over this, in a stiff problem, means that heavy entries conflict. The level then rises to leave that stiffness.
    private const double ConflictError = 0.1, ConflictStiffness = 10;

    // The iterations allowed for halving the error, and when it is down to rounding.
    private const int Patience = 50, PatienceAtRounding = 4;

    // The function has clearly fallen when it has by this many times its rounding.
    private const double ClearFall = 100;

    private StallMonitor _stall = new(gain: 0.5);
    private double _lastPull, _lowest, _lastValue;
    private int _steps, _iteration;

    private double Stiffness => projection.Radius / Math.Max(1, projection.Largest);

    /// <summary>Returns the first level.</summary>
    public double Begin(bool warm)
    {
        _lastPull = _lowest = double.PositiveInfinity;
        _steps = _iteration = 0;
        _stall.Restart();
        double level = problem.IsProjection ? problem.LargestWeight : Math.Clamp(1, problem.LeastWeight, problem.LargestWeight);
        return Math.Max(level, problem.LargestPull / (warm ? WarmStiffness : ColdStiffness));
    }

    /// <summary>Returns the first level for a problem like the one just solved: where that ended.</summary>
    public double Resume()
    {
        double first = Begin(warm: true);
        return problem.IsProjection ? first : Math.Min(first, Math.Max(dual.Level, Floor()));
    }

    /// <summary>True when the error has not halved for long, or for a little while if it is already down to rounding.</summary>
    public bool IsStuck(double error, double drift)
    {
        int waited = _stall.Observe(++_iteration, Math.Max(error, drift * dual.Level / Math.Max(problem.LeastWeight, dual.MultiplierSize)));

        // In a graded problem the error can stand still for long while the function falls steadily.
        if (waited > Patience / 2 && _steps > 0 && dual.Value < _lastValue - (ClearFall * dual.ValueNoise))
        {
            waited = Patience / 2;
            _stall.Restart(_iteration - waited, _stall.Best);
        }

        _lastValue = dual.Value;
        return waited > (_stall.Best <= problem.Rounding * projection.Radius ? PatienceAtRounding : Patience);
    }

    /// <summary>The level at which to centre anew, or null to take another Newton step.</summary>
    /// <param name="verdict">What the check said, or null if the gradient was too large to ask it.</param>
    /// <param name="error">The largest relative entry of the gradient.</param>
    /// <param name="previous">The same, an iteration earlier.</param>
    /// <param name="gradient">The norm of the gradient.</param>
    /// <param name="drift">How far centring would move the problem.</param>
    public double? Next(Verdict? verdict, double error, double previous, double gradient, double drift)
    {
        bool levelled = error > LevelledRate * previous, rising = double.IsInfinity(_lowest);
        double level = dual.Level;
        if (verdict != Verdict.Indefinite && gradient < (_steps > 0 ? SolvedShare : UnsteppedShare) * drift)
        {
            // This problem is solved well enough. Go lower if it was easy and the proximal iteration is slow.
            level = Math.Max(Floor(), drift * level < FastProximalRate * _lastPull || _steps > EasySteps ? level : level / EasyFall);
        }
        else if (verdict == Verdict.Indefinite && Stiffness > MildStiffness && (levelled || error < problem.Rounding * Stiffness))
        {
            // Only rounding keeps the answer from the floor, and a problem that is not stiff has less of it.
            level *= Stiffness;
        }
        else if (verdict == Verdict.Inaccurate && levelled && Stiffness < ColdStiffness && level > 2 * Math.Max(Floor(), problem.LeastWeight))
        {
            // The rounding of the multiplier, which grows with the level, hides the lightest entries.
            level = Math.Max(problem.LeastWeight, level / LightFall);
        }
        else if (!problem.IsProjection && rising && _steps > 0 && error > ConflictError && Stiffness > ColdStiffness)
        {
            level *= Stiffness / ConflictStiffness;
        }
        else if (!problem.IsProjection && _steps >= HardSteps && drift > 0)
        {
            level *= HardRise;
        }
        else
        {
            _steps++;
            return null;
        }

        if (level <= dual.Level && level < _lowest)
        {
            _lowest = level;
            _stall.Restart(_iteration);
        }

        (_lastPull, _steps) = (drift * dual.Level, 0);
        return level;
    }

    // No level is of use under the least weight, or too stiff.
    private double Floor() => Math.Max(
        problem.IsProjection ? problem.LargestWeight : problem.LeastWeight * (problem.HasZeroWeights ? LowestUnknownLevel : 1),
        dual.Level * Stiffness / LargestStiffness);
}
