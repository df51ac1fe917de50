using System.Runtime.InteropServices;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Sparse;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// The pattern of one block's KKT matrix [J + W, Aᵀ; A, −H⁻¹], its symbolic analysis, and what a factorisation costs. The triplets are
/// J's entries, or its lower triangle if it is symmetric; then those under the diagonal of each curved cone's W, and A's;
/// and then, if J is not symmetric, the mirror images of W's and A's.
/// </summary>
internal sealed class KktPattern
{
    // The dense kernels do this many flops in the time of one of vector arithmetic. Besides, each entry and each column of the factor has an overhead.
    private const double DenseSpeed = 8, PerFactorEntry = 6, PerTriplet = 6, PerColumn = 80;

    // The work of listing a triplet and analysing its place in the factor.
    private const double AnalysisPerTriplet = 300;

    // A substitution reads each entry of the factor, twice if that is symmetric.
    private const double SubstitutionPerEntry = 4;

    // A triplet has a value and some indices, and an entry of the factor a value and some padding.
    private const double BytesPerTriplet = 32, BytesPerFactorEntry = 10;

    private KktPattern(SymbolicAnalysis analysis, int[] rows, bool isSymmetric, int jacobianCount, int mirroredCount) =>
        (Analysis, Rows, IsSymmetric, JacobianCount, MirroredCount) = (analysis, rows, isSymmetric, jacobianCount, mirroredCount);

    public SymbolicAnalysis Analysis { get; }

    /// <summary>The rows of the coupling in which the block has entries. They follow its variables in the matrix.</summary>
    public int[] Rows { get; }

    public bool IsSymmetric { get; }

    /// <summary>The number of J's triplets.</summary>
    public int JacobianCount { get; }

    /// <summary>The number of W's and A's triplets, without their mirror images.</summary>
    public int MirroredCount { get; }

    /// <summary>The work of finding the entries and factorising, in <see cref="WorkMeter"/>'s units.</summary>
    public double FactorWork { get; private init; }

    public double SubstitutionWork => (SubstitutionPerEntry * Analysis.FactorEntries) + (PerColumn / 4 * Analysis.Order);

    /// <summary>Null if the entries cannot be had, or a factorisation would pass a limit. A hopeless pattern is refused before it is built.</summary>
    public static KktPattern? Analyse(BlockModel model, Limits limits)
    {
        if (model.Map.IsMatrixFree || !Jacobian.Exists(model))
        {
            return null;
        }

        double curved = model.Layout.Conic.Sum(piece => Math.Pow(piece.Cone.Size, 2)), entries = Jacobian.EntryCount(model) + curved + (2.0 * model.Map.StoredEntries);
        double evaluation = (PerTriplet * entries / 2) + (PerColumn * model.Size) + model.Layout.Conic.Sum(piece => piece.Cone is PsdCone psd ? 3 * Math.Pow(psd.Order, 5) : 0)
            + model.Function.Callbacks.Sum(callback => Evaluations(callback, model.Size) * WorkMeter.Evaluation(model));
        if (evaluation > limits.FactorWork || AnalysisPerTriplet * entries / 2 > limits.AnalysisWork || BytesPerTriplet * entries / 2 > limits.Bytes || entries > Array.MaxLength)
        {
            return null;
        }

        // Only the Jacobian's pattern is wanted here, so its memory is never rented.
        using var unrented = new Workspace();
        var jacobian = new Jacobian(unrented, model);
        List<int> rows = new((int)entries), columns = new((int)entries);
        ListJacobian(jacobian, rows, columns);
        int jacobianCount = rows.Count;
        int[] coupled = ListMirrored(model, rows, columns);
        int mirroredCount = rows.Count - jacobianCount;
        for (int k = jacobianCount; k < jacobianCount + mirroredCount && !jacobian.IsSymmetric; k++)
        {
            rows.Add(columns[k]);
            columns.Add(rows[k]);
        }

        SymbolicAnalysis analysis = SymbolicAnalysis.Analyse(
            model.Size + coupled.Length, CollectionsMarshal.AsSpan(rows), CollectionsMarshal.AsSpan(columns), jacobian.IsSymmetric, DenseSpeed * limits.FactorWork);
        double work = evaluation + (analysis.FactorFlops / DenseSpeed) + (PerFactorEntry * analysis.FactorEntries) + (PerColumn * coupled.Length);
        return analysis.Fits && work <= limits.FactorWork && (BytesPerTriplet * rows.Count) + (BytesPerFactorEntry * analysis.FactorEntries) <= limits.Bytes
            ? new KktPattern(analysis, coupled, jacobian.IsSymmetric, jacobianCount, mirroredCount) { FactorWork = work }
            : null;
    }

    /// <summary>The number of a cone's triplets.</summary>
    public static int CountBelow(SimpleCone cone) => cone is CoordinateCone ? 0 : (int)(cone.Size * (cone.Size - 1L) / 2);

    // Finite differences take about an evaluation for each entry of the Jacobian's longest row.
    private static int Evaluations(Callback callback, int size) =>
        callback.Derivative is not null || callback.IsSeparable ? 1 : callback.Pattern is { } pattern ? Patterns.LongestRow(pattern.Matrix) : size;

    private static void ListJacobian(Jacobian jacobian, List<int> rows, List<int> columns)
    {
        ReadOnlySpan<int> starts = jacobian.Starts;
        for (int i = 0; i < starts.Length - 1; i++)
        {
            foreach (int j in jacobian.Columns[starts[i]..starts[i + 1]])
            {
                if (j <= i || !jacobian.IsSymmetric)
                {
                    rows.Add(i);
                    columns.Add(j);
                }
            }
        }
    }

    private static int[] ListMirrored(BlockModel model, List<int> rows, List<int> columns)
    {
        foreach ((_, Range range) in model.Layout.Conic)
        {
            for (int i = range.Start.Value; i < range.End.Value; i++)
            {
                rows.AddRange(Enumerable.Repeat(i, i - range.Start.Value));
                columns.AddRange(Enumerable.Range(range.Start.Value, i - range.Start.Value));
            }
        }

        SparseRows map = model.Map.Compressed;
        int[] coupled = [.. Enumerable.Range(0, map.RowCount).Where(i => !map.ColumnsOf(i).IsEmpty)];
        for (int k = 0; k < coupled.Length; k++)
        {
            foreach (int j in map.ColumnsOf(coupled[k]))
            {
                rows.Add(model.Size + k);
                columns.Add(j);
            }
        }

        return coupled;
    }

    /// <summary>The most that the analysis and one factorisation may cost, and the most memory that they may take.</summary>
    internal readonly record struct Limits(double AnalysisWork, double FactorWork, double Bytes)
    {
        /// <summary>Any work, and half of the machine's memory, which leaves room for the analysis itself.</summary>
        public static Limits Memory => new(double.PositiveInfinity, double.PositiveInfinity, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2.0);
    }
}
