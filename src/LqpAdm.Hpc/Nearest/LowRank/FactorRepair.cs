using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Nearest;

/// <summary>
/// A correlation matrix that is FFᵀ off the diagonal, at a local minimum of the distance. Under a limit on the rank the rows of F have unit
/// length; in a factor structure they are no longer than that. The search starts from the principal components.
/// </summary>
internal sealed class FactorRepair : IRepairKind
{
    // The problem is not convex, so a small one gets as many starts as it has variables, within these limits. It gets fewer as n²k nears
    // the size at which one start must do.
    private const int FewestStarts = 12, MostStarts = 64;
    private const double SingleStartSize = 200_000;

    // Each later start shakes the rows of the best point, whose length is 1. The first so many are shaken beyond recognition, to find
    // a deep valley. The others look for the minima near by, which is monotonic basin hopping.
    private const int RandomStarts = 20;
    private const double RandomShake = 100;
    private static readonly double[] s_shakes = [0.7, 1.1, 1.5];

    private readonly RepairInput _input;
    private readonly SpectralMap _spectral;
    private readonly FactorModel _model;
    private readonly TrustRegion _search;
    private readonly Slab _best;
    private readonly int _n, _k;
    private readonly double _share;
    private Noise _noise;
    private bool _hasAnswer;

    public FactorRepair(Workspace workspace, SpectralMap spectral, RepairInput input, NearestOptions options)
    {
        (_input, _spectral, _n, _k) = (input, spectral, input.Order, Math.Min(input.Order, options.Rank ?? options.Factors!.Value));
        _model = new FactorModel(workspace, spectral.Algebra, _n, _k, slack: options.Factors is not null, weighted: !options.Weights.IsEmpty);
        _search = new TrustRegion(workspace, _model, options);
        _best = workspace.Reserve(_model.Length);

        // A floor is kept as each variable's own variance. It promises that a Cholesky factorisation succeeds, so it is never less than rounding.
        _share = input.Floor > 0 ? 1 - Math.Max(input.Floor, 2 * input.Rounding) : 1;
    }

    public SolveResult Solve(Span<double> destination, bool warm, in Budget budget)
    {
        _model.Load(_input, _share);
        (_noise, warm) = (default, warm && _hasAnswer);
        double affordable = Math.Pow(SingleStartSize / ((double)_n * _n * _k), 2);
        int starts = warm ? 1 : (int)Math.Clamp(affordable, 1, Math.Clamp(_n, FewestStarts, MostStarts));
        int iterations = 0;
        (SolveStatus status, double least, double error) = (SolveStatus.None, 0, 0);
        for (int start = 0; start < starts && (start == 0 || budget.Check(iterations) == SolveStatus.None); start++)
        {
            if (start == 0 && !warm)
            {
                StartFromComponents();
            }
            else
            {
                StartFromBest(shake: warm ? 0 : start < RandomStarts ? RandomShake : s_shakes[start % s_shakes.Length]);
            }

            if (_model.Columns == 1)
            {
                _model.FlipSigns();
            }

            SolveStatus ending = _search.Minimise(budget, ref iterations);

            // Of minima that differ only by rounding, the first is kept.
            bool better = _search.Value < (least * (1 - 1e-9)) - 1e-20;
            if (start == 0 || (ending == SolveStatus.Solved && (better || status != SolveStatus.Solved)))
            {
                (status, least, error) = (ending, _search.Value, _search.Error);
                _model.Point.CopyTo(_best);
            }
        }

        _hasAnswer = true;
        _spectral.Algebra.MultiplyLower(_n, _k, _share, _best, _n, false, _best, _n, true, 0, destination, _n);
        for (int j = 0; j < _n; j++)
        {
            Span<double> column = destination.Slice(j * (_n + 1), _n - j);
            TensorPrimitives.Clamp(column, -1, 1, column);
            column[0] = 1;
        }

        return new SolveResult { Status = status, Method = SolveMethod.Newton, Iterations = iterations, DualResidual = error };
    }

    public void Forget() => _hasAnswer = false;

    /// <summary>Writes the last answer's F by rows, turned to its principal axes: the strongest first, and each with a positive sum.</summary>
    public int CopyLoadings(Span<double> loadings)
    {
        (int n, int k) = (_n, _k);
        RepairArguments.CheckRoom(loadings.Length, n * k, nameof(loadings));
        if (!_hasAnswer)
        {
            throw new InvalidOperationException("There are no loadings before the first solve.");
        }

        using Lender.Loan gram = _spectral.LendMatrix(), axes = _spectral.LendVectors(), values = _spectral.LendValues();
        _spectral.Algebra.MultiplyLower(k, n, 1, _best, n, true, _best, n, false, 0, gram.Span, k);
        Span<double> turned = _model.Point[..(n * k)];
        _best.Span[..(n * k)].CopyTo(turned);
        if (_spectral.Eigensolver.Decompose(k, gram.Span, values.Span))
        {
            _spectral.Eigensolver.Vectors(k, gram.Span, 0, k, axes.Span);
            _spectral.Algebra.Multiply(n, k, k, 1, _best, n, false, axes.Span, k, false, 0, turned, n);
        }

        for (int c = 0; c < k; c++)
        {
            ReadOnlySpan<double> column = turned.Slice((k - 1 - c) * n, n);
            double factor = Math.CopySign(Math.Sqrt(_share), TensorPrimitives.Sum(column));
            for (int i = 0; i < n; i++)
            {
                loadings[(i * k) + c] = factor * column[i];
            }
        }

        return k;
    }

    private void StartFromBest(double shake)
    {
        // Uniform noise on [−1, 1) has the variance 1/3.
        double size = shake * Math.Sqrt(3.0 / _model.Columns);
        Span<double> point = _model.Point;
        for (int k = 0; k < point.Length; k++)
        {
            point[k] = _best.Span[k] + (size * _noise.Next());
        }

        _model.Normalise(point);
    }

    private void StartFromComponents()
    {
        // The length to which a factor structure's rows are cut at the start: a row with no slack would be at a stationary point of it.
        const double Longest = 0.95;
        Span<double> point = _model.Point;
        point.Clear();
        WriteComponents(point);
        using Lender.Loan loan = _spectral.LendValues();
        Span<double> squares = loan.Span[.._n];
        _model.RowDots(point, point, squares);
        for (int i = 0; i < _n; i++)
        {
            for (int c = 0; c < _k && squares[i] < 1e-12; c++)
            {
                point[i + (c * _n)] = _noise.Next() / Math.Sqrt(_k);
            }

            if (_model.Columns > _k)
            {
                point[i + (_k * _n)] = Math.Sqrt(Math.Max(1 - squares[i], squares[i] * ((1 / (Longest * Longest)) - 1)));
            }
        }

        _model.Normalise(point);
    }

    private void WriteComponents(Span<double> point)
    {
        using Lender.Loan matrix = _spectral.LendMatrix(), values = _spectral.LendValues();
        TensorPrimitives.Clamp(_model.Target, -1, 1, matrix.Span);
        if (_spectral.Eigensolver.Decompose(_n, matrix.Span, values.Span))
        {
            _spectral.Eigensolver.Vectors(_n, matrix.Span, _n - _k, _k, point);
            for (int c = 0; c < _k; c++)
            {
                Span<double> column = point.Slice(c * _n, _n);
                TensorPrimitives.Multiply(column, Math.Sqrt(Math.Max(0, values.Span[_n - _k + c])), column);
            }
        }
    }
}
