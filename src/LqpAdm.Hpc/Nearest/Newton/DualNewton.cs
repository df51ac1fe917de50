using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The semismooth Newton method on <see cref="DualFunction"/>, inside a proximal point iteration when that has a proximal term.
/// It starts from the iterate and leaves its last point there.
/// </summary>
internal sealed class DualNewton(
    ScaledProblem problem, Face face, ConeProjection projection, DualFunction dual, NewtonSystem system, Iterate iterate, OptimalityCheck check, Action<IterationInfo>? observer)
    : IRepairMethod
{
    // The longest step that the damping allows, relative to ‖G + Λ‖, in a direction without curvature.
    private const double WidestReach = 100;

    // After a whole step that reach grows by this factor. After a shortened one it is at most this multiple of the step that was taken.
    private const double ReachGrowth = 4, ReachOverStep = 10;

    // The Levenberg-Marquardt damping never falls under the rounding of the Hessian, whose eigenvalues are at most one.
    private const double LeastDamping = 1e-15;

    // The forcing terms of inexact Newton: the share of its residual that a system may keep. For a projection that falls with the error, which
    // keeps the convergence quadratic. Inside a proximal iteration it falls with the error's square root, since the problem is about to change.
    private const double LoosestForcing = 0.1, TightForcing = 0.01, QuadraticForcing = 0.05, ProximalForcing = 3;

    // The last system aims at this share of the tolerance, and keeps no more than that share of its residual.
    private const double FinalShare = 0.05, FinalForcing = 0.015;

    // A product costs about as much as the rest of a step once the smaller side is one part in this many.
    private const double FullCostFraction = 8;

    // An error of this share of the tolerance may be neglected, and one that falls to this share in a step shows fast convergence.
    private const double NegligibleShare = 0.1, FastRate = 0.01;

    // A warm start's predicted gradient is wrong by about this multiple of its square. A step from it that is longer than that is not trusted.
    private const double PredictionError = 5, LongestPredictedStep = 0.1;

    // The iterations of one run. A regular problem needs about ten, so a brief run gives up when it is clearly not one.
    private const int Patience = 500, BriefPatience = 25;

    // A brief run also ends when one system needs more conjugate gradient steps than this: splitting then makes better use of the same products.
    private const int BriefSystemSteps = 60;

    private readonly ProximalSchedule _schedule = new(problem, dual, projection);
    private readonly PrecisionSchedule _precision = new(problem, dual, projection, check);
    private double _reach;

    /// <summary>Whether the iterate is this method's last answer, and its whole spectrum is still there.</summary>
    public bool CanResume { get; private set; }

    public SolveMethod Name => SolveMethod.Newton;

    public SolveStatus Solve(in Budget budget, ref int iterations, bool warm, bool brief, Span<double> destination)
    {
        long last = iterations + (long)(brief ? BriefPatience : Patience);
        system.Start(onFace: face.Nullity > 0);
        _reach = WidestReach;
        double previous = double.PositiveInfinity;
        projection.Accuracy = 0;
        SolveStatus status = warm && CanResume && face.Nullity == 0 ? Resume(budget, destination) : Begin(warm);
        CanResume = false;
        while (status == SolveStatus.None)
        {
            double error = RelativeGradient(), drift = 0;
            if (projection.IsRough && error <= check.Tolerance)
            {
                status = dual.Evaluate() ? SolveStatus.None : SolveStatus.NumericalError;
                continue;
            }

            if (dual.IsProximal)
            {
                projection.CompleteVectors();
                dual.Assemble();
                drift = dual.Drift();
            }

            iterations++;
            observer?.Invoke(new IterationInfo { Iteration = iterations, Method = SolveMethod.Newton, PrimalResidual = error, DualResidual = drift });
            Verdict? verdict = null;
            if (error <= check.Tolerance)
            {
                // One warm solve is usually followed by another, which can start from the whole spectrum.
                if (warm && !projection.IsNearlyIdentity)
                {
                    projection.CompleteVectors();
                }

                dual.Assemble();
                verdict = check.Judge(destination, firstLift: projection.IsNegativeSideSmaller ? dual.Neglected : 0);
            }

            status = verdict == Verdict.Accepted ? SolveStatus.Solved : IsInfeasible() ? SolveStatus.Infeasible : budget.Check(iterations);
            if (status == SolveStatus.None)
            {
                bool stalled = iterations >= last || verdict == Verdict.Unresolved || (brief && face.Nullity == 0 && system.Steps > BriefSystemSteps) || _schedule.IsStuck(error, drift);
                status = stalled ? SolveStatus.Stalled : Advance(verdict, error, previous, drift, budget);
            }

            previous = error;
        }

        // A stalled point is still put to the check.
        status = status == SolveStatus.Stalled && projection.IsRough && !dual.Evaluate() ? SolveStatus.NumericalError : status;
        if (status != SolveStatus.NumericalError)
        {
            dual.Assemble();
        }

        projection.SeekFew(false);
        CanResume = status == SolveStatus.Solved && projection.HasAllVectors && face.Nullity == 0;
        return status;
    }

    /// <summary>To be called when anything else changes the iterate or the eigenvectors.</summary>
    public void Forget()
    {
        CanResume = false;
        projection.SeekFew(false);
    }

    // The last solve's spectrum stands in for the first eigendecomposition. Where that is only a prediction, it decides a first step.
    private SolveStatus Resume(in Budget budget, Span<double> scratch)
    {
        bool restarted = dual.RestartFromSpectrum(_schedule.Resume(), scratch);
        if (restarted && !problem.IsProjection)
        {
            return SolveStatus.None;
        }

        if (restarted && RelativeGradient() is var error && error > NegligibleShare * check.Tolerance)
        {
            SolveSystem(error, Math.Min(LoosestForcing, PredictionError * error), budget);
            if (Vectors.MaxAbs(system.Direction) <= LongestPredictedStep)
            {
                TensorPrimitives.Add(dual.Point, system.Direction, dual.Point);
            }
        }

        return dual.Evaluate() ? SolveStatus.None : SolveStatus.NumericalError;
    }

    private SolveStatus Advance(Verdict? verdict, double error, double previous, double drift, in Budget budget)
    {
        double gradient = Math.Sqrt(Packed.Dot(problem.Order, dual.Gradient, dual.Gradient));
        if (_schedule.Next(verdict, error, previous, gradient, drift) is double level)
        {
            dual.Assemble();

            // Once the check has been asked, what is left to remove may be the rounding in this spectrum.
            return verdict is null && !problem.IsProjection && face.Nullity == 0 && dual.RestartFromSpectrum(level, default) ? SolveStatus.None : Restart(level);
        }

        bool widens = _precision.NeedsWholeSpectrum(verdict, error, previous);
        if (widens)
        {
            projection.SeekFew(false);
        }

        // The check borrows the matrix that the larger side is formed from, which must then be decomposed again. So must it after a short step.
        if ((widens || dual.Neglected > 0 || (verdict is not null && !projection.HasAllVectors)) && !dual.Evaluate())
        {
            return SolveStatus.NumericalError;
        }

        if (!(error < FastRate * previous && projection.IsNearlyIdentity) && !_precision.IsFar(error, previous))
        {
            projection.CompleteVectors();
        }

        SolveSystem(error, drift > 0 ? LoosestForcing * Math.Min(1, drift / gradient) : 0, budget);
        if (verdict is null && dual.TryShortStep(system.Direction, NegligibleShare * check.Tolerance / Math.Pow(TensorPrimitives.Max(check.PerUnit), 2)))
        {
            return SolveStatus.None;
        }

        double size = 1 + projection.Radius;
        _precision.BeforeStep(error, previous);
        SolveStatus status = LineSearch.Run(problem.Order, dual, system.Direction, budget, out double length);
        _reach = length == 1 ? Math.Min(WidestReach, ReachGrowth * _reach) : length * Math.Min(_reach, ReachOverStep * Vectors.MaxAbs(system.Direction) / size);
        return status;
    }

    // The system is solved well enough for fast convergence, but no better than the tolerance or the caller can use.
    // A small side makes its products so cheap that it is solved better.
    private void SolveSystem(double error, double enough, in Budget budget)
    {
        double cost = Math.Min(1, FullCostFraction * (projection.SmallSide.Count + 1) / problem.Order);
        double wanted = problem.IsProjection ? cost * Math.Min(TightForcing, QuadraticForcing * error) : Math.Min(LoosestForcing, ProximalForcing * Math.Sqrt(error));
        double useful = Math.Max(Math.Min(FinalShare * check.Tolerance / error, FinalForcing), enough);
        double damping = Vectors.MaxAbs(dual.Gradient) / (_reach * (1 + projection.Radius));
        projection.JacobianPrecision = _precision.ForJacobian;
        system.Solve(Math.Max(damping, LeastDamping), Math.Max(wanted, useful), budget);
        projection.JacobianPrecision = Precision.Double;
    }

    private SolveStatus Begin(bool warm)
    {
        dual.Restart(_schedule.Begin(warm));
        _precision.Begin(warm);
        return dual.Evaluate() ? SolveStatus.None : SolveStatus.NumericalError;
    }

    private SolveStatus Restart(double level)
    {
        dual.Restart(level);
        return dual.Evaluate() ? SolveStatus.None : SolveStatus.NumericalError;
    }

    // On a face this is no proof, since the face is known only to the square root of the rounding in the blocks that it came from.
    private bool IsInfeasible() =>
        !dual.IsDiagonal && InfeasibilityCertificate.HoldsForProjection(problem, iterate.Multiplier, dual.MultiplierSize / (face.Nullity > 0 ? Math.Sqrt(problem.Rounding) : 1));

    private double RelativeGradient()
    {
        int n = problem.Order;
        check.SetUnits(projection.PositiveDiagonal);
        ReadOnlySpan<double> gradient = dual.Gradient, perUnit = check.PerUnit;
        double largest = 0;
        for (int j = 0, k = n; j < n; j++)
        {
            double column = Math.Abs(gradient[j]) * perUnit[j];
            for (int i = j + 1; i < n && gradient.Length > n; i++, k++)
            {
                column = double.MaxNative(column, Math.Abs(gradient[k]) * perUnit[i]);
            }

            largest = double.MaxNative(largest, column * perUnit[j]);
        }

        return largest;
    }
}
