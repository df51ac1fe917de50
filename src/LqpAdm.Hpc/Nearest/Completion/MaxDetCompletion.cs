using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Verdicts;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// Fills in the unknown entries so that the determinant is largest, which makes the inverse zero there. All work is on the correlation scale.
/// A chordal pattern is completed by regressions. For any other, Newton's method minimises ⟨C, K⟩ − log det K over the K that are zero at the unknown
/// entries, until K⁻¹ gives a definite completion or K proves that there is none. Newton's method on the unknown entries then finishes and verifies.
/// </summary>
internal sealed class MaxDetCompletion(Workspace workspace, SpectralMap spectral, RepairInput input, SolverOptions options) : IRepairKind
{
    /// <summary>The least eigenvalue under which Newton's systems are singular in double precision. A completion that provably has no more is taken for singular.</summary>
    public const double Singular = 1e-8;

    // Under this Newton decrement a full step converges quadratically, since −log det is self-concordant.
    private const double QuadraticRegion = 0.25;

    // The products after which the exact inverse is worth its factorisation, and after which a step is taken unfinished.
    private const int FewProducts = 40, MostProducts = 1500;

    // A stall is so many unfinished steps, or so many steps that do not halve the decrement: far from the answer, or in the quadratic region.
    private const int MostUnfinished = 6, FarPatience = 200, NearPatience = 5;

    private readonly int _n = input.Order;
    private readonly CliqueSweep _sweep = new(workspace, spectral.Algebra, input.Order);
    private readonly LogDetModel _model = new(workspace, spectral.Algebra, input.Order);
    private readonly TruncatedCg _cg = new(workspace, input.Order * input.Order);
    private readonly Slab _known = workspace.Reserve(input.Order * input.Order), _gradient = workspace.Reserve(input.Order * input.Order);
    private readonly Slab _trial = workspace.Reserve(input.Order * input.Order), _roots = workspace.Reserve(input.Order);
    private double _value, _decrement;
    private int _unfinished;
    private bool _isDual, _isStiff;

    public SolveResult Solve(Span<double> destination, bool warm, in Budget budget)
    {
        int iterations = 0;
        (_isDual, _isStiff, _unfinished, _decrement) = (false, false, 0, 0);
        SolveStatus status = Start(budget);
        bool started = status == SolveStatus.None;
        status = started ? Iterate(budget, ref iterations) : status;
        status = status == SolveStatus.Stalled && _isDual && BoundsLeastEigenvalueBy(Singular) ? SolveStatus.Infeasible : status;
        if (!started || status is SolveStatus.Infeasible or SolveStatus.NumericalError)
        {
            input.WriteDiagonal(destination);
        }
        else
        {
            Write(destination);
        }

        return new SolveResult { Status = status, Method = SolveMethod.Newton, Iterations = iterations, DualResidual = _decrement };
    }

    public void WriteCertificate(Span<double> certificate)
    {
        ReadOnlySpan<double> dual = _model.Point, roots = _roots;
        for (int j = 0; j < _n; j++)
        {
            for (int i = j; i < _n; i++)
            {
                certificate[Packed.Index(_n, i, j)] = _isDual ? dual[i + (j * _n)] / roots[i] / roots[j] : 0;
            }
        }
    }

    // Leaves the first point in the trial matrix. A variance or a fully known block that is not definite by more than rounding is
    // infeasible.
    private SolveStatus Start(in Budget budget)
    {
        int n = _n;
        Span<double> known = _known, start = _trial;
        using Lender.Loan factor = spectral.LendMatrix();
        input.WriteFixedCorrelations(-input.Rounding, _roots, known);
        _sweep.Start();
        for (int i = 0; i < n; i++)
        {
            SolveStatus status = _roots.Span[i] > 0 && _sweep.Advance(known, factor.Span) ? budget.Check(0) : SolveStatus.Infeasible;
            if (status != SolveStatus.None)
            {
                return status;
            }
        }

        input.WriteFixedCorrelations(0, _roots, known);
        _isDual = !_sweep.IsChordal;
        start.Clear();
        _sweep.Start();
        for (int i = 0; i < n && budget.Check(0) == SolveStatus.None && _sweep.Advance(known, factor.Span); i++)
        {
            ReadOnlySpan<double> coefficients = _sweep.Regress(factor.Span, out double variance);
            if (_isDual)
            {
                AddPrecision(_sweep.Clique, coefficients, variance, start);
            }
            else
            {
                AddVariable(_sweep.Clique, coefficients, start);
            }
        }

        return budget.Check(0);
    }

    // K gains wwᵀ / variance, where wᵀx is the regression's error. The sum is definite, and zero outside the cliques.
    private void AddPrecision(ReadOnlySpan<int> clique, ReadOnlySpan<double> coefficients, double variance, Span<double> precision)
    {
        Span<double> error = _gradient.Span[.._n];
        error.Clear();
        for (int k = 0; k < clique.Length; k++)
        {
            error[clique[k]] = (k < coefficients.Length ? -coefficients[k] : 1) / Math.Sqrt(variance);
        }

        foreach (int j in clique)
        {
            TensorPrimitives.MultiplyAdd(error, error[j], precision.Slice(j * _n, _n), precision.Slice(j * _n, _n));
        }
    }

    // The variable's correlations with the earlier ones are those of its regression.
    private void AddVariable(ReadOnlySpan<int> clique, ReadOnlySpan<double> coefficients, Span<double> matrix)
    {
        int n = _n, variable = clique[^1];
        Span<double> column = matrix.Slice(variable * n, n);
        for (int k = 0; k < coefficients.Length; k++)
        {
            TensorPrimitives.MultiplyAdd(matrix.Slice(clique[k] * n, n), coefficients[k], column, column);
        }

        foreach (int i in clique)
        {
            column[i] = _known.Span[i + (variable * n)];
        }

        foreach (int i in _sweep.Earlier)
        {
            matrix[variable + (i * n)] = column[i];
        }
    }

    private SolveStatus Iterate(in Budget budget, ref int iterations)
    {
        if (!TryEnter(_isDual))
        {
            return SolveStatus.NumericalError;
        }

        var progress = new StallMonitor(0.5);
        for (double last = double.PositiveInfinity; ; last = _decrement)
        {
            if (_isDual && BoundsLeastEigenvalueBy(input.Rounding))
            {
                return SolveStatus.Infeasible;
            }

            if (_isDual && last < 1 && TryPrimal())
            {
                last = double.PositiveInfinity;
                progress.Restart(iterations);
            }

            if (budget.Check(0) is var spent and not SolveStatus.None)
            {
                return spent;
            }

            FindStep(last, budget);

            // Rounding puts a floor under the decrement of a nearly singular matrix. Its square still bounds what log det could gain.
            bool atFloor = _decrement > 0.5 * last && _decrement * _decrement <= options.Tolerance;
            if (!_isDual && (_decrement <= options.Tolerance || atFloor))
            {
                return SolveStatus.Solved;
            }

            bool stalled = progress.Observe(iterations, _decrement) > (_decrement < QuadraticRegion ? NearPatience : FarPatience) || _unfinished > MostUnfinished;
            SolveStatus status = stalled ? SolveStatus.Stalled : budget.Check(iterations);
            status = status == SolveStatus.None ? TakeStep(budget) : status;
            if (status != SolveStatus.None)
            {
                return status;
            }

            iterations++;
            options.Observer?.Invoke(new IterationInfo { Iteration = iterations, Method = SolveMethod.Newton, DualResidual = _decrement });
        }
    }

    // Every completion X has ⟨X, K⟩ = ⟨C, K⟩, which is at least its least eigenvalue times the trace of K.
    private bool BoundsLeastEigenvalueBy(double level)
    {
        double trace = 0;
        for (int i = 0; i < _n; i++)
        {
            trace += _model.Point[i * (_n + 1)];
        }

        return KnownProduct(_model.Point) <= level * trace;
    }

    private double KnownProduct(ReadOnlySpan<double> dual)
    {
        ReadOnlySpan<double> known = _known;
        double sum = 0;
        for (int k = 0; k < known.Length; k++)
        {
            sum += double.IsNaN(known[k]) ? 0 : known[k] * dual[k];
        }

        return sum;
    }

    private bool TryPrimal()
    {
        ReadOnlySpan<double> known = _known, inverse = _model.Inverse;
        Span<double> trial = _trial;
        for (int k = 0; k < known.Length; k++)
        {
            trial[k] = double.IsNaN(known[k]) ? inverse[k] : known[k];
        }

        return TryEnter(dual: false);
    }

    // Makes the trial matrix the point of the dual or the primal problem, if it is definite.
    private bool TryEnter(bool dual)
    {
        double value = Evaluate(dual);
        if (!double.IsFinite(value))
        {
            return false;
        }

        (_isDual, _value) = (dual, value);
        _model.Accept(_trial);
        ReadOnlySpan<double> known = _known;
        Span<double> free = _model.Free;
        for (int k = 0; k < known.Length; k++)
        {
            free[k] = double.IsNaN(known[k]) == dual ? 0 : 1;
        }

        return true;
    }

    private double Evaluate(bool dual) => _model.Evaluate(_trial) + (dual ? KnownProduct(_trial) : 0);

    private void FindStep(double lastDecrement, in Budget budget)
    {
        ReadOnlySpan<double> known = _known, inverse = _model.Inverse, free = _model.Free;
        Span<double> gradient = _gradient;
        for (int k = 0; k < known.Length; k++)
        {
            gradient[k] = free[k] == 0 ? 0 : (_isDual ? known[k] : 0) - inverse[k];
        }

        double forcing = Math.Clamp(lastDecrement, 1e-4, 1e-2), negligible = options.Tolerance / 2;
        _isStiff = _isStiff || _cg.Solve(_model, gradient, double.PositiveInfinity, forcing, FewProducts, budget, negligible) != TruncatedCg.Ending.Converged;
        if (_isStiff && budget.Check(0) == SolveStatus.None)
        {
            _model.TryExactInverse();
            _unfinished += _cg.Solve(_model, gradient, double.PositiveInfinity, forcing, MostProducts, budget, negligible) == TruncatedCg.Ending.Converged ? 0 : 1;
        }

        // The preconditioner is at least the Hessian's inverse, so this is an upper bound on the Newton decrement.
        _decrement = Math.Sqrt((2 * _cg.Decrease) + Math.Abs(_cg.Remainder));
    }

    // Backtracking, with Armijo's condition.
    private SolveStatus TakeStep(in Budget budget)
    {
        for (double length = 1; length > 1e-12; length /= 2)
        {
            Vectors.Combine(1, _model.Point, length, _cg.Step, _trial);
            double value = Evaluate(_isDual);
            if (_decrement < QuadraticRegion ? double.IsFinite(value) : value < _value - (0.2 * length * _cg.Decrease))
            {
                _value = value;
                _model.Accept(_trial);
                return SolveStatus.None;
            }

            if (budget.Check(0) is var spent and not SolveStatus.None)
            {
                return spent;
            }
        }

        return SolveStatus.Stalled;
    }

    // Until the primal problem is reached, K⁻¹ is the valid matrix at hand, and it misses the known entries.
    private void Write(Span<double> destination)
    {
        ReadOnlySpan<double> source = _isDual ? _model.Inverse : _model.Point, known = _known, roots = _roots;
        for (int j = 0; j < _n; j++)
        {
            for (int i = j, k = j * (_n + 1); i < _n; i++, k++)
            {
                destination[k] = _isDual || double.IsNaN(known[k]) ? source[k] * roots[i] * roots[j] : destination[k];
            }
        }

        if (_isDual)
        {
            input.ScaleToKeptDiagonal(destination);
        }
    }
}
