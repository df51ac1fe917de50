using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Splitting;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// The nearest matrix in the boxes whose condition number is within a cap, by the alternating direction method in Douglas-Rachford form with
/// Anderson acceleration. From a state V it finds Z, the projection of V on the cone, and Y, the proximal point of 2Z − V in the boxes.
/// Z and the multiplier S = penalty · (Z − V) are complementary, and Y is optimal for S + penalty · (Z − Y), so Y − Z is the whole error.
/// </summary>
internal sealed class ConditionRepair : RepairKind
{
    private const int History = 12, CertificatePeriod = 10, FirstPenaltyPeriod = 20;

    // The iterations in which the residual must fall by a tenth.
    private const int Patience = 3000;

    // A residual that rests for so many iterations, within so many margins of zero, is the margin's doing: the constraints leave no room for it.
    private const int MarginPatience = 60, Margins = 100;

    private readonly RepairInput _input;
    private readonly SolverOptions _options;
    private readonly SpectralMap _spectral;
    private readonly ConditionCone _cone;
    private readonly ConditionProblem _problem;
    private readonly Anderson _anderson;
    private readonly Slab _state, _next, _matrix, _gap, _markedMatrix, _markedMultiplier;
    private readonly int _n;
    private double _penalty, _stateScale;

    public ConditionRepair(Workspace workspace, SpectralMap spectral, RepairInput input, NearestOptions options)
    {
        (_input, _options, _spectral, _n) = (input, options, spectral, input.Order);
        int length = Packed.Length(_n);
        _cone = new ConditionCone(spectral, _n, options.MaxCondition);
        _problem = new ConditionProblem(workspace, input, _cone);
        _anderson = new Anderson(workspace, spectral.Algebra, length, History);
        (_state, _next, _matrix) = (workspace.Reserve(length), workspace.Reserve(length), workspace.Reserve(length));
        (_gap, _markedMatrix, _markedMultiplier) = (workspace.Reserve(length), workspace.Reserve(length), workspace.Reserve(length));
    }

    public override SolveResult Solve(Span<double> destination, bool warm, in Budget budget)
    {
        var result = new SolveResult { Status = SolveStatus.Solved, Method = SolveMethod.Adm };
        _problem.Load();
        if (!_problem.Contradictory && _cone.Contains(destination, _input.Floor))
        {
            return result;
        }

        if (warm && _stateScale > 0)
        {
            TensorPrimitives.Multiply(_state, _stateScale / _problem.Scale, _state.Span);
        }
        else
        {
            _problem.Target.CopyTo(_state);
            _penalty = _problem.MeanWeight;
        }

        _stateScale = 0;
        _gap.Span.Clear();
        result = _problem.Contradictory ? result with { Status = SolveStatus.Infeasible } : Iterate(result, destination, budget);
        _stateScale = result.Status is SolveStatus.Infeasible or SolveStatus.NumericalError or SolveStatus.Stalled ? 0 : _problem.Scale;
        if (result.Status is SolveStatus.Infeasible or SolveStatus.NumericalError)
        {
            _input.WriteDiagonal(destination);
        }
        else if (result.Status != SolveStatus.Solved)
        {
            Write(clip: false, destination);
            _input.ScaleToKeptDiagonal(destination);
        }

        return result;
    }

    public override void Forget() => _stateScale = 0;

    public override void WriteCertificate(Span<double> certificate) => _gap.Span.CopyTo(certificate);

    private SolveResult Iterate(SolveResult result, Span<double> destination, in Budget budget)
    {
        // Z keeps a margin inside the cone, so that it is still inside once the boxes are enforced.
        double margin = Math.Max(_options.Tolerance * _problem.Unit / 4, _input.Rounding / 8 * Norm(_problem.Target));
        double last = double.PositiveInfinity, tried = last, atCertificate = last;
        var progress = new StallMonitor(0.9);
        bool extrapolated = false, cramped = false;
        _anderson.Clear();
        _anderson.RootMetric.Fill(Math.Sqrt(2));
        _anderson.RootMetric[.._n].Fill(1);
        for (int iteration = 1, adaptAt = 1; ; iteration++)
        {
            double residual = Map(cramped ? 0 : margin), dual = residual * _penalty / _problem.LeastWeight;
            result = result with { Iterations = iteration, PrimalResidual = Vectors.MaxAbs(_gap) * _problem.Scale };
            result = result with { DualResidual = result.PrimalResidual * _penalty / _problem.LeastWeight };
            _options.Observer?.Invoke(new IterationInfo { Iteration = iteration, Method = SolveMethod.Adm, PrimalResidual = residual, DualResidual = dual });
            if (!double.IsFinite(residual))
            {
                return result with { Status = SolveStatus.NumericalError };
            }

            // The second test is for the lightest entries, which an error in the multiplier moves most.
            bool accurate = residual <= 4 * margin && dual <= Math.Max(_options.Tolerance, Math.Sqrt(_options.Tolerance) / 100) * Math.Max(_problem.Unit, Vectors.MaxAbs(_matrix));
            if (accurate && residual <= 0.5 * tried)
            {
                Write(clip: true, destination);
                if (_cone.Contains(destination, _input.Floor, cramped ? _options.Tolerance : 0))
                {
                    return result;
                }

                tried = residual;
            }

            int idle = progress.Observe(iteration, residual);
            SolveStatus status = idle > Patience ? SolveStatus.Stalled : budget.Check(iteration);
            if (status != SolveStatus.None)
            {
                return result with { Status = status };
            }

            if (iteration % CertificatePeriod == 0)
            {
                if (residual > 0.5 * atCertificate && _problem.IsRefutedBy(_gap))
                {
                    return result with { Status = SolveStatus.Infeasible };
                }

                atCertificate = residual;
            }

            if (!cramped && idle > MarginPatience && residual < Margins * margin)
            {
                (cramped, extrapolated, tried) = (true, false, double.PositiveInfinity);
                progress.Restart(iteration);
                _anderson.Clear();
                continue;
            }

            if (extrapolated && residual > last)
            {
                _anderson.PlainStep.CopyTo(_state);
                _anderson.Clear();
                extrapolated = false;
                continue;
            }

            last = residual;
            if (iteration >= adaptAt)
            {
                bool changed = AdaptPenalty(first: adaptAt == 1);
                adaptAt = iteration + FirstPenaltyPeriod + (iteration / 8);
                if (changed)
                {
                    _anderson.Clear();
                    extrapolated = false;
                    continue;
                }
            }

            extrapolated = _anderson.Extrapolate(_state, _next);
            _next.Span.CopyTo(_state);
        }
    }

    // Finds Z, the gap Z − Y and the next state, and returns the norm of the gap.
    private double Map(double margin)
    {
        if (!_cone.Project(_state, _problem.Floor, margin, _matrix))
        {
            return double.NaN;
        }

        Vectors.Combine(2, _matrix, -1, _state, _gap);
        _problem.Prox(_penalty, _gap);
        TensorPrimitives.Subtract(_matrix, _gap, _gap.Span);
        TensorPrimitives.Subtract(_state, _gap, _next.Span);
        return Norm(_gap);
    }

    // Moves the penalty halfway, in logarithms, to the ratio of the distances that S and Z have gone since the last call.
    private bool AdaptPenalty(bool first)
    {
        double ratio = 1;
        if (!first)
        {
            TensorPrimitives.Subtract(_matrix, _markedMatrix, _markedMatrix.Span);
            Vectors.Combine(1, _markedMultiplier, -_penalty, _matrix, _markedMultiplier);
            TensorPrimitives.MultiplyAdd(_state, _penalty, _markedMultiplier, _markedMultiplier.Span);
            ratio = Math.Clamp(Math.Sqrt(Norm(_markedMultiplier) / Norm(_markedMatrix) / _penalty), 0.1, 10);
        }

        _matrix.Span.CopyTo(_markedMatrix);
        Vectors.Combine(_penalty, _matrix, -_penalty, _state, _markedMultiplier);
        double penalty = Math.Clamp(_penalty * ratio, 1e-2 * _problem.LeastWeight, 1e4);
        if (!(penalty > 2 * _penalty || penalty < _penalty / 2))
        {
            return false;
        }

        _penalty = penalty;
        Vectors.Combine(1, _matrix, -1 / penalty, _markedMultiplier, _state);
        return true;
    }

    private void Write(bool clip, Span<double> destination)
    {
        using Lender.Loan loan = _spectral.LendVectors();
        Span<double> packed = loan.Span[.._matrix.Length];
        TensorPrimitives.Multiply(_matrix, _problem.Scale, packed);
        if (clip)
        {
            Vectors.Clamp(packed[.._input.Described], _input.Lower, _input.Upper);
        }

        Packed.ToLower(_n, packed, destination);
    }

    private double Norm(ReadOnlySpan<double> packed) => Math.Sqrt(Packed.Dot(_n, packed, packed));
}
