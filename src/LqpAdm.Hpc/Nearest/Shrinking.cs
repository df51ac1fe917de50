using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Higham, Strabić and Šego's shrinking: the least α for which S(α) = (1 − α) C + α T is valid. The least eigenvalue of S(α) is concave,
/// so Newton's method reaches its zero from below. Each eigenvector proves that no smaller α will do, and a Cholesky factorisation
/// confirms the last.
/// </summary>
internal sealed class Shrinking(Workspace workspace, SpectralMap spectral, RepairInput input, NearestOptions options) : IRepairKind
{
    // The least relative step. It doubles whenever it is taken, so that rounding cannot hold α still.
    private const double FirstNudge = 2.220446049250313e-16;

    private readonly int _n = input.Order;
    private readonly Slab _start = workspace.Reserve(input.Order * input.Order), _target = workspace.Reserve(input.Order * input.Order);
    private readonly Slab _roots = workspace.Reserve(input.Order);

    /// <summary>T, with the entries that the input keeps.</summary>
    public ReadOnlySpan<double> Target => _target.Span;

    public SolveResult Solve(Span<double> destination, bool warm, in Budget budget)
    {
        destination.CopyTo(_start);
        LoadTarget();
        (double step, double nudge, int iterations) = (0, FirstNudge, 0);
        SolveStatus status = input.Contradictory ? SolveStatus.Infeasible : Judge(step, destination, budget, iterations);
        while (status == SolveStatus.None)
        {
            if (!TryNewton(destination, out double deficit, out double move))
            {
                status = SolveStatus.NumericalError;
                break;
            }

            if (!(move > nudge * step))
            {
                move = nudge * (step > 0 ? step : 1);
                nudge *= 2;
            }

            step = Math.Min(1, step + move);
            Blend(step, limit: double.PositiveInfinity, destination);
            iterations++;
            options.Observer?.Invoke(new IterationInfo { Iteration = iterations, Method = SolveMethod.Newton, PrimalResidual = deficit });
            status = Judge(step, destination, budget, iterations);
        }

        // Short of the answer, the only valid matrix at hand is the target.
        step = status == SolveStatus.Solved ? step : 1;
        Blend(step, limit: input.UnitDiagonal ? 1 : double.PositiveInfinity, destination);
        if (status != SolveStatus.Solved && !input.MeetsFloor(spectral, destination))
        {
            input.WriteDiagonal(destination);
        }

        return new SolveResult { Status = status, Method = SolveMethod.Newton, Iterations = iterations, Shrinkage = step };
    }

    private SolveStatus Judge(double step, ReadOnlySpan<double> matrix, in Budget budget, int iterations) =>
        input.MeetsFloor(spectral, matrix) ? SolveStatus.Solved : step == 1 ? SolveStatus.Infeasible : budget.Check(iterations);

    private void LoadTarget()
    {
        ReadOnlySpan<double> given = options.ShrinkTo.Span, start = _start;
        Span<double> target = _target, roots = _roots;
        if (given.Length == 1)
        {
            target.Clear();
            SquareMatrices.AddToDiagonal(_n, target, given[0]);
        }
        else
        {
            RepairInput.Symmetrise(_n, given, target);
        }

        for (int i = 0; i < _n; i++)
        {
            roots[i] = input.UnitDiagonal ? Math.Sqrt(target[i * (_n + 1)]) : 1;
        }

        for (int j = 0; j < _n; j++)
        {
            for (int i = j, k = j * (_n + 1); i < _n; i++, k++)
            {
                target[k] = input.IsFixed(i, j)
                    ? start[k]
                    : RepairInput.Clip(target[k] / roots[i] / roots[j], double.MinValue, double.MaxValue);
            }
        }

        DenseAlgebra.Mirror(_n, target);
    }

    private void Blend(double step, double limit, Span<double> matrix)
    {
        ReadOnlySpan<double> start = _start, target = _target;
        for (int j = 0; j < _n; j++)
        {
            for (int k = j * (_n + 1); k < (j + 1) * _n; k++)
            {
                matrix[k] = step == 0 || start[k] == target[k]
                    ? start[k]
                    : Math.Clamp(((1 - step) * start[k]) + (step * target[k]), -limit, limit);
            }
        }
    }

    // The move is to where vᵀ(S − floor · I)v vanishes, for the least eigenvector v; infinity if that never rises. Any v would give a
    // lower bound on α, so S may be taken on its own correlation scale, where rounding spares the small variances.
    private bool TryNewton(ReadOnlySpan<double> matrix, out double deficit, out double move)
    {
        int n = _n;
        ReadOnlySpan<double> start = _start, target = _target;
        using Lender.Loan scaled = spectral.LendMatrix(), vectors = spectral.LendVectors(), values = spectral.LendValues();
        Span<double> roots = _roots, vector = vectors.Span[..n];
        for (int i = 0, k = 0; i < n; i++, k += n + 1)
        {
            double size = Math.Max(Math.Abs(matrix[k]), input.Floor);
            roots[i] = Math.Sqrt(size > 0 ? size : target[k] != 0 ? Math.Abs(target[k]) : 1);
        }

        for (int j = 0; j < n; j++)
        {
            for (int i = j, k = j * (n + 1); i < n; i++, k++)
            {
                double floor = i == j && input.Floor > 0 ? Math.Max(input.Floor, 2 * input.Rounding * matrix[k]) : 0;
                scaled.Span[k] = CorrelationScale.Correlation(matrix[k] - floor, roots[i], roots[j]);
            }
        }

        (deficit, move) = (double.NaN, double.NaN);
        if (!spectral.Eigensolver.Decompose(n, scaled.Span, values.Span))
        {
            return false;
        }

        spectral.Eigensolver.Vectors(n, scaled.Span, 0, 1, vector);
        double slope = 0;
        for (int j = 0; j < n; j++)
        {
            for (int i = j, k = j * (n + 1); i < n; i++, k++)
            {
                slope += (i == j ? 1 : 2) * vector[i] * vector[j] * CorrelationScale.Correlation(target[k] - start[k], roots[i], roots[j]);
            }
        }

        deficit = Math.Max(0, -values.Span[0]);
        move = deficit == 0 ? 0 : slope > 0 ? deficit / slope : double.PositiveInfinity;
        return true;
    }
}
