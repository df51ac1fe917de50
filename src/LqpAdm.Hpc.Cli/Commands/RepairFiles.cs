using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Commands;

internal enum Triangle
{
    Lower,
    Upper,
    Both,
}

/// <summary>Reads a matrix to repair and the files that go with it, and checks them while their places still have names.</summary>
internal sealed class RepairFiles
{
    private readonly string _path;
    private readonly ReadOptions _options;

    public RepairFiles(string path, ReadOptions options, Triangle? triangle, bool correlation, bool missingAsUnknown)
    {
        (_path, _options) = (path == "-" ? "standard input" : path, options with { Warn = Warnings.Add + options.Warn });
        Matrix = MatrixFile.Read(path, _options);
        if (triangle is Triangle.Lower or Triangle.Upper)
        {
            Matrix.Mirror(fromLower: triangle == Triangle.Lower);
        }
        else if (triangle is null)
        {
            RefuseDoubtfulTriangle(correlation);
        }

        Matrix.Require(_path, value => double.IsFinite(value) || (missingAsUnknown && double.IsNaN(value)), "a finite number", " Pass --missing-as-unknown to have the repair fill it in.");
        WarnOfAsymmetry(_path, Matrix, "they are averaged");
        for (int i = 0; correlation && i < Order; i++)
        {
            if (Math.Abs(Matrix[i, i] - 1) > 0.01)
            {
                _options.Warn($"{_path}: {Matrix.Place(i, i)} is {Matrix[i, i]}, but a correlation matrix has 1 there. For a covariance matrix, use nearest-psd.");
                break;
            }
        }
    }

    public Matrix Matrix { get; }

    /// <summary>What was read, in one line: the order, the layout, and where the labels were.</summary>
    public string Description => $"order {Order}; {Matrix.Layout}";

    /// <summary>The warnings about the files so far. Each has already been shown.</summary>
    public List<string> Warnings { get; } = [];

    private int Order => Matrix.Rows;

    public double[]? Weights(string? path) =>
        path is null ? null : Companion(path, _options, weight => weight >= 0 && double.IsFinite(weight), "a finite weight, zero or more", "their root mean square counts");

    public bool[]? Mask(string? path) =>
        path is null ? null : Array.ConvertAll(Companion(path, _options with { Booleans = true }, mark => mark is 0 or 1 or double.NaN, "0 or 1", null), mark => mark == 1);

    /// <summary>One bound for all entries, or a file of them in which an empty cell is no bound.</summary>
    public double[]? Bounds(string flag, string? valueOrPath, double none)
    {
        if (valueOrPath is null)
        {
            return null;
        }

        if (Cell.Parse(valueOrPath, out double value) is >= CellKind.Number and not CellKind.CommaOrGroup && value != -none)
        {
            return [value];
        }

        return valueOrPath == "-" || File.Exists(valueOrPath) || valueOrPath.Contains('#')
            ? Array.ConvertAll(Companion(valueOrPath, _options, bound => bound != -none, "a bound that can be met", "the tighter counts"), bound => double.IsNaN(bound) ? none : bound)
            : throw new InputException($"{flag} must be a finite number or a file, and {InputException.Quote(valueOrPath)} is neither.");
    }

    /// <summary>Averages the two triangles, and gives each entry that is missing from both the weight 0. Returns the weights.</summary>
    public double[]? Settle(double[]? weights, bool[]? mask, bool correlation, bool keepDiagonal)
    {
        Matrix.ForEachUnequalPair((i, j, below, above) =>
        {
            double value = double.IsNaN(below) ? above : double.IsNaN(above) ? below : (0.5 * below) + (0.5 * above);
            (int one, int other) = ((i * Order) + j, (j * Order) + i);
            if (double.IsNaN(value) && i == j && correlation)
            {
                value = 1;
            }
            else if (double.IsNaN(value))
            {
                if ((i == j && keepDiagonal) || (mask is not null && (mask[one] || mask[other])))
                {
                    throw new InputException(_path, $"{Matrix.Place(i, j)} is missing, so it cannot be kept fixed.");
                }

                weights ??= [.. Enumerable.Repeat(1.0, Order * Order)];
                value = weights[one] = weights[other] = 0;
            }

            Matrix[i, j] = Matrix[j, i] = value;
        });
        return weights;
    }

    private void RefuseDoubtfulTriangle(bool correlation)
    {
        bool upperIsZero = Matrix.TriangleIs(lower: false, 0);
        if (Order > 2 && upperIsZero != Matrix.TriangleIs(lower: true, 0))
        {
            (string zeros, string other) = upperIsZero ? ("above", "lower") : ("below", "upper");
            throw new InputException(_path, $"the matrix is not symmetric, and every entry {zeros} the diagonal is 0, which is ambiguous. Pass --triangle {other} to ignore the zeros, or --triangle both to average with them.");
        }

        if (correlation && Matrix is { FromTriangle: true, Names: null } && Enumerable.Range(0, Order).All(i => Math.Abs(Matrix[i, i]) < 0.999))
        {
            throw new InputException(_path, "this triangle has no 1 on its diagonal, so the diagonal may have been left out. Add it, or pass --triangle both if it is there.");
        }
    }

    private void WarnOfAsymmetry(string path, Matrix matrix, string remedy)
    {
        const double Rounding = 1e-12;
        (double gap, int row, int column) = (0, 0, 0);
        matrix.ForEachUnequalPair((i, j, below, above) =>
        {
            double size = Math.Sqrt(Math.Abs(matrix[i, i])) * Math.Sqrt(Math.Abs(matrix[j, j])), difference = Math.Abs(below - above);
            if (difference > gap && difference > Rounding * double.MaxNumber(size, Math.Min(Math.Abs(below), Math.Abs(above))))
            {
                (gap, row, column) = (difference, j, i);
            }
        });
        if (gap > 0)
        {
            _options.Warn($"{path}: the matrix is not symmetric. The largest asymmetry is at {matrix.Place(row, column)}: {matrix[row, column]} against {matrix[column, row]}. Where two entries differ, {remedy}.");
        }
    }

    // A matrix of weights, marks or bounds, with its rows and columns in the order of the input's.
    private double[] Companion(string path, ReadOptions options, Func<double, bool> allowed, string rule, string? ifAsymmetric)
    {
        Matrix other = MatrixFile.Read(path, options);
        other.Require(path, allowed, rule);
        if (ifAsymmetric is not null)
        {
            WarnOfAsymmetry(path, other, ifAsymmetric);
        }

        if (Matrix.Names is string[] wanted && other.Names is string[] available)
        {
            int[] order = Labels.Match(wanted, available);
            if (Array.IndexOf(order, -1) is not (int lone and >= 0))
            {
                return [.. order.SelectMany(i => order.Select(j => other[i, j]))];
            }

            if (!Labels.AreCounting(wanted) && !Labels.AreCounting(available))
            {
                throw new InputException(path, $"no single row is labelled {InputException.Quote(wanted[lone])}, as row {lone + 1} of {_path} is.");
            }
        }

        return other.Rows == Order ? other.Values : throw new InputException(path, $"the matrix is {other.Rows} x {other.Rows}, but {_path} is {Order} x {Order}.");
    }
}
