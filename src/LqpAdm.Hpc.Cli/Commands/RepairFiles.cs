using LqpAdm.Hpc.Cli.Formats;
using LqpAdm.Hpc.Cli.Observations;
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
    private string? _weightsPath;

    public RepairFiles(string path, ReadOptions options, Triangle? triangle, bool correlation, bool missingAsUnknown)
        : this(path, options with { Correlation = correlation }, triangle, mayBeCovariance: !correlation)
    {
        Matrix.Require(_path, value => double.IsFinite(value) || (missingAsUnknown && double.IsNaN(value)), "a finite number", " Pass --missing-as-unknown to have the repair fill it in.");
        WarnOfAsymmetry(_path, Matrix, "they are averaged");
        if (correlation)
        {
            Plausibility.WarnUnlessCorrelations(Matrix, message => _options.Warn($"{_path}: {message}"));
        }
    }

    /// <summary>
    /// Reads observations. The matrix is their pairwise-complete one, in which an entry that cannot be estimated is unknown.
    /// </summary>
    public RepairFiles(string path, ReadOptions options, bool correlation, Estimate.Settings settings)
        : this(path, options with { Correlation = correlation })
    {
        Estimate = new Estimate(ObservationFile.Read(path, _path, _options), _path, settings, _options);
        Matrix = Estimate.Matrix;
        Matrix.Require(_path, value => !double.IsInfinity(value), "finite. Give the observations in larger units");
    }

    private RepairFiles(string path, ReadOptions options)
    {
        _path = path == "-" ? "standard input" : path;
        _options = options with { Warn = Warnings.Add + options.Warn };
    }

    private RepairFiles(string path, ReadOptions options, Triangle? triangle, bool mayBeCovariance)
        : this(path, options)
    {
        Matrix = MatrixFile.Read(path, _options);
        if (triangle is Triangle.Lower or Triangle.Upper)
        {
            Matrix.Mirror(fromLower: triangle == Triangle.Lower);
        }
        else if (triangle is null)
        {
            RefuseDoubtfulTriangle(!mayBeCovariance);
        }

        if (options.Correlation && Order > 1 && Diagonal(Matrix.Values).All(double.IsNaN))
        {
            FillDiagonal(Matrix.Values);
            Matrix = Matrix with { Layout = $"{Matrix.Layout}, no diagonal (taken as 1)" };
        }
    }

    public Matrix Matrix { get; } = null!;

    /// <summary>How the matrix came from observations, if it did.</summary>
    public Estimate? Estimate { get; }

    /// <summary>What was read, in one line: the order, the layout, and where the labels were.</summary>
    public string Description => $"order {Order}; {Matrix.Layout}; {(Matrix.LabelPlace == "" ? "no labels" : $"labels in {Matrix.LabelPlace}")}";

    /// <summary>The warnings about the files so far. Each has already been shown.</summary>
    public List<string> Warnings { get; } = [];

    private int Order => Matrix.Rows;

    /// <summary>Reads a matrix of correlations or covariances to be judged as it stands, with nothing averaged or unknown.</summary>
    public static RepairFiles ForCheck(string path, ReadOptions options, Triangle? triangle)
    {
        var files = new RepairFiles(path, options with { Correlation = true }, triangle, mayBeCovariance: true);
        files.Matrix.Require(files._path, double.IsFinite, "a finite number");
        return files;
    }

    /// <summary>The weights. Those on the diagonal may be missing, until <see cref="Settle"/> knows whether they are needed.</summary>
    public double[]? Weights(string? path) => (_weightsPath = path) is null ? null
        : path == "counts" && Estimate is not null ? Estimate.Counts
        : path == "counts" && !SystemPath.IsFile(path) ? throw new InputException("--weights counts needs --from-data.")
        : Companion(path!, _options, weight => weight >= 0 && double.IsFinite(weight), "a finite weight, zero or more", "their root mean square counts");

    public bool[]? Mask(string? path) =>
        path is null ? null : Array.ConvertAll(Companion(path, _options with { Booleans = true }, mark => mark is 0 or 1 or double.NaN, "0 or 1", null), mark => mark == 1);

    /// <summary>
    /// The matrix to shrink toward. If it stands for its correlations, it needs positive variances or no diagonal at all.
    /// </summary>
    public double[] Target(string path, bool correlations)
    {
        double[] target = Companion(path, _options, double.IsFinite, "a finite number", "they are averaged");
        if (correlations && Diagonal(target).All(double.IsNaN))
        {
            FillDiagonal(target);
        }

        int odd = Diagonal(target).ToList().FindIndex(variance => correlations ? !(variance > 0) : double.IsNaN(variance));
        string fault = correlations ? "not positive" : "missing";
        return odd < 0 ? target : throw new InputException(path, $"the target's variance at {Matrix.Place(odd, odd)} is {fault}.");
    }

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

        return valueOrPath == "-" || SystemPath.IsFile(valueOrPath) || valueOrPath.Contains('#')
            ? Array.ConvertAll(Companion(valueOrPath, _options, bound => bound != -none, "a bound that can be met", "the tighter counts"), bound => double.IsNaN(bound) ? none : bound)
            : throw new InputException($"{flag} must be a finite number or a file, and {InputException.Quote(valueOrPath)} is neither.");
    }

    /// <summary>Averages the two triangles, and gives each entry that is missing from both the weight 0. Returns the weights.</summary>
    public double[]? Settle(double[]? weights, bool[]? mask, bool correlation, bool keepDiagonal)
    {
        if (weights is not null && Diagonal(weights).Any(double.IsNaN))
        {
            FillDiagonal(correlation || keepDiagonal ? weights : throw new InputException(_weightsPath!, "the diagonal has no weights, and needs them unless --keep-diagonal is given."));
        }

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

    private IEnumerable<double> Diagonal(double[] values) => Enumerable.Range(0, Order).Select(i => values[i * (Order + 1)]);

    private void FillDiagonal(double[] values)
    {
        for (int k = 0; k < values.Length; k += Order + 1)
        {
            values[k] = double.IsNaN(values[k]) ? 1 : values[k];
        }
    }

    private void RefuseDoubtfulTriangle(bool correlation)
    {
        bool upperIsZero = Matrix.TriangleIs(lower: false, 0);
        if (Order > 2 && upperIsZero != Matrix.TriangleIs(lower: true, 0))
        {
            (string zeros, string other) = upperIsZero ? ("above", "lower") : ("below", "upper");
            throw new InputException(_path, $"the matrix is not symmetric, and every entry {zeros} the diagonal is 0, which is ambiguous. Pass --triangle {other} to ignore the zeros, or --triangle both to average with them.");
        }

        if (correlation && Matrix is { FromTriangle: true } and ({ RowLabels: null } or { ColumnLabels: null }) && Diagonal(Matrix.Values).All(entry => Math.Abs(entry) < 0.999))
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
        Matrix other = MatrixFile.Read(path, options with { OnlyEmptyGaps = true, Variables = Matrix.Names ?? [] });
        other.Require(path, allowed, rule, diagonalMayBeMissing: true);
        if (ifAsymmetric is not null)
        {
            WarnOfAsymmetry(path, other, ifAsymmetric);
        }

        // Pairs of numbers count the variables from 1, or from 0 if that is among them.
        string[]? names = other.FromPairs && (Matrix.Names is null || Labels.Match(other.Names!, Matrix.Names).All(i => i < 0)) && other.Names!.All(name => int.TryParse(name, out _))
            ? [.. Enumerable.Range(other.Names!.Contains("0") ? 0 : 1, Order).Select(i => $"{i}")] : Matrix.Names;
        if (names is string[] wanted && other.Names is string[] available)
        {
            int[] order = Labels.Match(wanted, available);
            if (Array.IndexOf(order, -1) is not (int lone and >= 0))
            {
                return [.. order.SelectMany(i => order.Select(j => other[i, j]))];
            }

            // A list of pairs need not name a variable that it says nothing about, but a name that it has must be one of them.
            if (other.FromPairs && allowed(double.NaN) && order.Count(i => i >= 0) == available.Length)
            {
                return [.. order.SelectMany(i => order.Select(j => i < 0 || j < 0 ? double.NaN : other[i, j]))];
            }

            if (other.FromPairs ? names != Matrix.Names || !Labels.AreCounting(wanted) : !Labels.AreCounting(wanted) && !Labels.AreCounting(available))
            {
                throw new InputException(path, $"no single row is labelled {InputException.Quote(wanted[lone])}, as row {lone + 1} of {_path} is.");
            }
        }

        return other.Rows == Order ? other.Values : throw new InputException(path, $"the matrix is {other.Rows} x {other.Rows}, but {_path} is {Order} x {Order}.");
    }
}
