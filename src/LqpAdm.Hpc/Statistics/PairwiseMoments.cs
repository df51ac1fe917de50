using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Statistics;

/// <summary>
/// The second moments of every pair of variables over the observations that it shares. With Z the deviations from each variable's own
/// mean and M the indicator of its observations, both zero in the gaps, the sums of all pairs are the products MᵀM, ZᵀZ, ZᵀM and (Z ∘
/// Z)ᵀM. A pair whose own means lie so far off that those sums cancel is done again by the two-pass algorithm.
/// </summary>
internal sealed class PairwiseMoments : IDisposable
{
    // A sum of squares may shrink by this factor when the pair's own mean is taken out, which costs about one digit.
    private const double LargestCancellation = 16;

    // Transposed reads go in strips of this many rows, which stay in the cache.
    private const int Strip = 32;

    private readonly Workspace _workspace = new();
    private readonly DenseAlgebra _algebra;
    private readonly Slab _values, _present, _deviations, _sums, _squares, _exponents;
    private readonly int _rows, _n;

    public PairwiseMoments(int rows, int variables, SolverOptions options)
    {
        _rows = rows;
        _n = variables;
        _algebra = new DenseAlgebra(_workspace, Math.Max(variables, Math.Min(rows, DenseAlgebra.PanelDepth)), options.Threads);
        _values = _workspace.Reserve(rows * variables);
        _present = _workspace.Reserve(rows * variables);
        _deviations = _workspace.Reserve(rows * variables);
        _sums = _workspace.Reserve(variables * variables);
        _squares = _workspace.Reserve(variables * variables);
        _exponents = _workspace.ReserveIntegers(variables);
        _workspace.Rent(options.Pool);
        _algebra.Start();
    }

    public void Estimate(
        ReadOnlySpan<double> observations, int minObservations, bool correlations, Span<double> matrix, Span<double> counts)
    {
        Transpose(observations);
        for (int j = 0; j < _n; j++)
        {
            Centre(j);
        }

        FormSums(matrix, counts);
        for (int top = 0; top < _n; top += Strip)
        {
            FinishStrip(top, minObservations, correlations, matrix, counts);
        }

        DenseAlgebra.Mirror(_n, matrix);
        DenseAlgebra.Mirror(_n, counts);
    }

    public void Dispose()
    {
        _algebra.Dispose();
        _workspace.Dispose();
    }

    private Span<double> Column(Slab slab, int variable) => slab.Span.Slice(variable * _rows, _rows);

    [MethodImpl(Compile.Hot)]
    private void Transpose(ReadOnlySpan<double> observations)
    {
        Span<double> values = _values, present = _present;
        for (int top = 0; top < _rows; top += Strip)
        {
            for (int j = 0; j < _n; j++)
            {
                for (int t = top, end = Math.Min(_rows, top + Strip); t < end; t++)
                {
                    double value = observations[(t * _n) + j];
                    values[(j * _rows) + t] = double.IsNaN(value) ? 0 : value;
                    present[(j * _rows) + t] = double.IsNaN(value) ? 0 : 1;
                }
            }
        }
    }

    // Scaling by a power of two is exact, and keeps the squares from overflow and underflow.
    private void Centre(int variable)
    {
        const int LeastNormalExponent = -1022;
        Span<double> values = Column(_values, variable), present = Column(_present, variable), deviations = Column(_deviations, variable);
        int exponent = _exponents.Integers[variable] = Math.Max(LeastNormalExponent, Math.ILogB(Vectors.MaxAbs(values)));
        TensorPrimitives.Multiply(values, Math.ScaleB(1, -exponent), values);
        deviations.Clear();
        if (present.IndexOf(1) is int first and >= 0)
        {
            // Measured from one of its own values, a constant variable has deviations of exactly zero.
            TensorPrimitives.MultiplyAdd(present, -values[first], values, deviations);
            double mean = TensorPrimitives.Sum(deviations) / TensorPrimitives.Sum(present);
            TensorPrimitives.MultiplyAdd(present, -mean, deviations, deviations);
        }
    }

    // Entry (i, j) of the sums and of the squares is that of variable i, over the observations of variable j.
    private void FormSums(Span<double> products, Span<double> counts)
    {
        (int n, int rows) = (_n, _rows);
        _algebra.MultiplyLower(n, rows, 1, _present, rows, true, _present, rows, false, 0, counts, n);
        _algebra.MultiplyLower(n, rows, 1, _deviations, rows, true, _deviations, rows, false, 0, products, n);
        _algebra.Multiply(n, n, rows, 1, _deviations, rows, true, _present, rows, false, 0, _sums, n);
        TensorPrimitives.Multiply(_deviations, _deviations, _deviations.Span);
        _algebra.Multiply(n, n, rows, 1, _deviations, rows, true, _present, rows, false, 0, _squares, n);
    }

    [MethodImpl(Compile.Hot)]
    private void FinishStrip(int top, int minObservations, bool correlations, Span<double> matrix, Span<double> counts)
    {
        ReadOnlySpan<int> exponents = _exponents.Integers;
        int bottom = Math.Min(_n, top + Strip);
        for (int j = 0; j < bottom; j++)
        {
            for (int i = Math.Max(top, j); i < bottom; i++)
            {
                int k = i + (j * _n);
                double entry = double.NaN;
                if (counts[k] >= minObservations)
                {
                    Moments pair = FromSums(i, j, matrix[k], counts[k]);
                    entry = correlations ? pair.Correlation : Math.ScaleB(pair.Product / (counts[k] - 1), exponents[i] + exponents[j]);
                }

                counts[k] = double.IsNaN(entry) ? 0 : counts[k];
                matrix[k] = correlations && i == j ? 1 : double.IsNaN(entry) ? 0 : entry;
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private Moments FromSums(int i, int j, double product, double count)
    {
        (double sum, double otherSum) = (_sums.Span[i + (j * _n)], _sums.Span[j + (i * _n)]);
        (double square, double otherSquare) = (_squares.Span[i + (j * _n)], _squares.Span[j + (i * _n)]);
        var pair =
            new Moments(product - (sum * otherSum / count), square - (sum * sum / count), otherSquare - (otherSum * otherSum / count));
        return LargestCancellation * pair.Square >= square && LargestCancellation * pair.OtherSquare >= otherSquare
            ? pair
            : InTwoPasses(i, j, count);
    }

    private Moments InTwoPasses(int i, int j, double count)
    {
        var pass = new MomentsPass
        {
            X = Column(_values, i),
            Y = Column(_values, j),
            HasX = Column(_present, i),
            HasY = Column(_present, j),
        };
        int first = 0;
        while (pass.HasX[first] * pass.HasY[first] == 0)
        {
            first++;
        }

        (pass.OriginX, pass.OriginY) = (pass.X[first], pass.Y[first]);
        Sums<double> sums = Pass.Run(_rows, pass);
        (pass.MeanX, pass.MeanY) = (sums.D / count, sums.E / count);
        sums = Pass.Run(_rows, pass);
        return new Moments(sums.A, sums.B, sums.C);
    }

    // Sums of products of the deviations from a pair's own means.
    private readonly record struct Moments(double Product, double Square, double OtherSquare)
    {
        public double Correlation =>
            Square > 0 && OtherSquare > 0 ? Math.Clamp(Product / (Math.Sqrt(Square) * Math.Sqrt(OtherSquare)), -1, 1) : double.NaN;
    }

    // Over the shared observations, with x and y measured from the origin and then from the mean: Σxy, Σx², Σy², Σx and Σy.
    private ref struct MomentsPass : IPass
    {
        public ReadOnlySpan<double> X, Y, HasX, HasY;
        public double OriginX, OriginY, MeanX, MeanY;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Step<T>(int i, ref Sums<T> sums)
            where T : struct, ILanes<T>
        {
            T shared = HasX.Get<T>(i) * HasY.Get<T>(i);
            T x = (X.Get<T>(i) - T.Broadcast(OriginX) - T.Broadcast(MeanX)) * shared;
            T y = (Y.Get<T>(i) - T.Broadcast(OriginY) - T.Broadcast(MeanY)) * shared;
            sums.A = T.MultiplyAdd(x, y, sums.A);
            sums.B = T.MultiplyAdd(x, x, sums.B);
            sums.C = T.MultiplyAdd(y, y, sums.C);
            sums.D += x;
            sums.E += y;
        }
    }
}
