using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Nearest;

namespace LqpAdm.Hpc.Cli.Repairs;

/// <summary>Facts about the eigenvalues of a symmetric matrix, on the scale to which a repair's options apply.</summary>
internal sealed class Spectrum : IDisposable
{
    private readonly Workspace _workspace = new();
    private readonly DenseAlgebra _algebra;
    private readonly Eigensolver _eigensolver;
    private readonly Slab _copy, _values;
    private readonly int _n;
    private readonly bool _correlationScale;

    public Spectrum(int order, NearestOptions options)
    {
        (_n, _correlationScale) = (order, options.CorrelationScale);
        _algebra = new DenseAlgebra(_workspace, order, options.Threads);
        _eigensolver = options.Provider.CreateSolver(_workspace, _algebra, order, options.Threads);
        (_copy, _values) = (_workspace.Reserve(order * order), _workspace.Reserve(order));
        _workspace.Rent(options.Pool);
        _algebra.Start();
    }

    /// <summary>The share of its diagonal by which a valid matrix may fall short through rounding.</summary>
    public double Rounding => RepairInput.RoundingAt(_n);

    /// <summary>The standard deviations of a covariance matrix; zero for a variance that is not positive.</summary>
    public static double[] Roots(int order, double[] matrix) => [.. Enumerable.Range(0, order).Select(i => Math.Sqrt(Math.Max(0, matrix[i * (order + 1)])))];

    /// <summary>The least and the largest eigenvalue; NaN if they cannot be found.</summary>
    public (double Least, double Largest) Extremes(double[] matrix)
    {
        Load(matrix);
        return _eigensolver.Decompose(_n, _copy.Span, _values.Span) ? (_values.Span[0], _values.Span[_n - 1]) : (double.NaN, double.NaN);
    }

    /// <summary>Whether X − floor · I + slack · diag(X) is definite, by a Cholesky factorisation. With a positive slack, a row of zeros passes.</summary>
    public bool Exceeds(double[] matrix, double floor, double slack)
    {
        Load(matrix);
        for (int i = 0; i < _n; i++)
        {
            ref double diagonal = ref _copy.Span[i * (_n + 1)];
            diagonal = diagonal == 0 && floor == 0 && slack > 0 && !matrix.AsSpan(i * _n, _n).ContainsAnyExcept(0.0) ? 1 : (diagonal * (1 + slack)) - floor;
        }

        return _algebra.Cholesky(_n, _copy.Span, _n);
    }

    public void Dispose()
    {
        _algebra.Dispose();
        _workspace.Dispose();
    }

    private void Load(double[] matrix)
    {
        matrix.CopyTo(_copy.Span);
        if (_correlationScale)
        {
            double[] roots = Roots(_n, matrix);
            for (int k = 0; k < matrix.Length; k++)
            {
                _copy.Span[k] = CorrelationScale.Correlation(matrix[k], roots[k / _n], roots[k % _n]);
            }
        }
    }
}
