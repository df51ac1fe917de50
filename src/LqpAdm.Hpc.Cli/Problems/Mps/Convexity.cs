using System.Numerics.Tensors;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.LinearSystems;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Sparse;

namespace LqpAdm.Hpc.Cli.Problems;

/// <summary>
/// Checks that a quadratic objective is convex, on its Hessian scaled to a unit diagonal. The signs of the pivots in an LDLᵀ decide.
/// Where the factor would fill in, conjugate gradients take its place, so that the check costs no more than the solve.
/// </summary>
internal sealed class Convexity
{
    // Shares of each row's absolute sum, added to its diagonal. The first covers the factorisation's rounding. The second covers a
    // singular Hessian written with six digits, as many files are.
    private const double Rounding = 1e-10, SixDigits = 1e-5;

    // A solve multiplies by the Hessian some hundreds of times, unless it factorises.
    private const int MostProducts = 200;

    // A factorisation is as cheap as those products if it has so many flops for each entry, since its flops are the faster by far.
    // One of a few hundredths of a second is always worth its certainty.
    private const double FlopsPerEntry = 4000, FreeFlops = 1e9;

    // Conjugate gradients that meet only positive curvature cannot shrink the residual along an eigenvector of negative curvature. A
    // random right side has less than this along a given direction about once in a million times.
    private const double ResolvedResidual = 1e-6;

    private readonly string _file, _shape;
    private readonly SparseRows _scaled;
    private readonly double[] _sums;
    private bool _isSettled;

    /// <summary>Refuses at once a Hessian whose diagonal shows that it is not convex.</summary>
    public Convexity(string file, SparseRows hessian, string[] names, bool maximise)
    {
        _file = file;
        _shape = maximise ? "concave, as a maximum needs" : "convex";
        _sums = new double[names.Length];
        int[] rows = Patterns.RowIndices(hessian.Starts), columns = hessian.Columns.ToArray();
        double[] values = hessian.Values.ToArray(), diagonal = new double[names.Length];
        for (int k = 0; k < values.Length; k++)
        {
            diagonal[rows[k]] += rows[k] == columns[k] ? values[k] : 0;
        }

        for (int k = 0; k < values.Length; k++)
        {
            (int i, int j) = (rows[k], columns[k]);
            values[k] = values[k] / Math.Sqrt(diagonal[i]) / Math.Sqrt(diagonal[j]);
            if (!double.IsFinite(values[k]))
            {
                throw Refusal($"it curves the wrong way at column {InputException.Quote(names[diagonal[i] > 0 ? j : i])}");
            }

            _sums[i] += Math.Abs(values[k]);
        }

        _scaled = new SparseRows(names.Length, hessian.Starts.ToArray(), columns, values);

        // A diagonally dominant matrix needs no more.
        _isSettled = _sums.All(sum => sum <= 2 + Rounding);
    }

    /// <summary>Before the solve: does what any solve can afford, within the time limit.</summary>
    public void Screen(SolverOptions options, Action<string> warn)
    {
        var budget = new Budget(options, default);
        double flops = Math.Max(FreeFlops, FlopsPerEntry * _scaled.EntryCount);
        _isSettled = _isSettled || Factorise(flops, options, budget, warn) || SearchForNegativeCurvature(budget);
    }

    /// <summary>After the solve: factorises if the solve has shown that to be affordable. Warns if the question is still open.</summary>
    public void Settle(bool isAffordable, SolverOptions options, Action<string> warn)
    {
        if (!_isSettled && !(isAffordable && Factorise(double.PositiveInfinity, options, new Budget(options, default), warn)))
        {
            warn($"{_file}: the objective is taken to be {_shape}. No sign of the opposite was found, but a proof would cost more "
                + "than the solve. If it is not, the answer may be no optimum.");
        }
    }

    private static bool IsSpent(in Budget budget) => budget.Check(iterations: 0) != SolveStatus.None;

    // False if the flops or the time do not suffice.
    private bool Factorise(double flopLimit, SolverOptions options, Budget budget, Action<string> warn)
    {
        if (IsSpent(budget))
        {
            return false;
        }

        int order = _scaled.RowCount;
        int[] rows = Patterns.RowIndices(_scaled.Starts);
        int[] lower = [.. Enumerable.Range(0, rows.Length).Where(k => _scaled.Columns[k] <= rows[k])];
        int[] lowerRows = Array.ConvertAll(lower, k => rows[k]), lowerColumns = Array.ConvertAll(lower, k => _scaled.Columns[k]);
        var analysis = SymbolicAnalysis.Analyse(order, lowerRows, lowerColumns, symmetric: true, flopLimit);
        if (!analysis.Fits)
        {
            return false;
        }

        Limits.RequireArray(_file, "the check that the objective is convex", analysis.FactorEntries);
        using var workspace = new Workspace();
        using var algebra = new DenseAlgebra(workspace, Math.Max(1, analysis.LargestFront), options.Threads);
        var system = new LinearSystem(workspace, algebra, analysis, order);
        workspace.Rent(new ExactPool());
        Array.ConvertAll(lower, k => _scaled.Values[k]).CopyTo(system.Values);
        system.Diagonal.Clear();
        if (IsDefinite(Rounding))
        {
            return true;
        }

        if (IsDefinite(SixDigits))
        {
            warn($"{_file}: the objective's curvature has the wrong sign in some direction, "
                + "by no more than rounding its entries to six digits could cause.");
            return true;
        }

        return IsSpent(budget) ? false : throw Indefinite();

        bool IsDefinite(double share)
        {
            Shift(share).CopyTo(system.Shift);
            return system.Factor(budget) && system.ReplacedPivots == 0;
        }
    }

    // Conjugate gradients on the shifted Hessian. True if they converge, and false if the steps or the time run out first.
    private bool SearchForNegativeCurvature(in Budget budget)
    {
        var random = new Random(1);
        double[] shift = Shift(SixDigits);
        double[] residual = Array.ConvertAll(shift, _ => (2 * random.NextDouble()) - 1);
        double[] direction = [.. residual], shifted = new double[shift.Length], image = new double[shift.Length];
        double square = TensorPrimitives.SumOfSquares<double>(residual);
        for (int step = 0; step < MostProducts && !IsSpent(budget); step++)
        {
            TensorPrimitives.Multiply<double>(shift, direction, shifted);
            _scaled.Multiply(direction, 1, shifted, image);
            double curvature = TensorPrimitives.Dot<double>(direction, image);
            if (!(curvature > 0))
            {
                throw Indefinite();
            }

            TensorPrimitives.MultiplyAdd<double>(image, -square / curvature, residual, residual);
            double next = TensorPrimitives.SumOfSquares<double>(residual);
            if (Math.Sqrt(next) <= ResolvedResidual)
            {
                return true;
            }

            TensorPrimitives.MultiplyAdd<double>(direction, next / square, residual, direction);
            square = next;
        }

        return false;
    }

    private double[] Shift(double share) => Array.ConvertAll(_sums, sum => share * Math.Max(1, sum));

    private InputException Indefinite() => Refusal("its quadratic part is indefinite");

    private InputException Refusal(string cause) => new(_file, $"the objective is not {_shape}: {cause}.");
}
