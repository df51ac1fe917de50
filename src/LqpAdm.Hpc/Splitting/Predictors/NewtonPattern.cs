using System.Runtime.InteropServices;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.LinearSystems;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Sparse;

namespace LqpAdm.Hpc.Splitting;

/// <summary>
/// The pattern of one block's KKT matrix [J + W, Aᵀ; A, −H⁻¹]. The triplets are the <see cref="KktAssembler"/>'s, then J's diagonal,
/// then those under the diagonal of W, and last their mirror images if J is not symmetric.
/// </summary>
/// <param name="Analysis">The symbolic analysis.</param>
/// <param name="Rows">The rows of the coupling in which the block has entries. They follow its variables in the matrix.</param>
/// <param name="FactorWork">The work of finding the entries and factorising, in <see cref="WorkMeter"/>'s units.</param>
internal sealed record NewtonPattern(SymbolicAnalysis Analysis, int[] Rows, double FactorWork)
{
    // The overhead of a factorisation, for each triplet or entry of the factor, and for each column.
    private const double PerEntry = 6, PerColumn = 80;

    // The work of listing a triplet and analysing its place in the factor.
    private const double AnalysisPerTriplet = 300;

    // A triplet has a value and some indices, and an entry of the factor a value and some padding.
    private const double BytesPerTriplet = 44, BytesPerFactorEntry = 10;

    /// <summary>Two flops for each entry of the factor in each direction, and a part of each column's overhead.</summary>
    public double SubstitutionWork => (4.0 * Analysis.FactorEntries) + (PerColumn / 4 * Analysis.Order);

    /// <summary>Null if the entries cannot be had, or a factorisation would pass a limit. A hopeless pattern is never built.</summary>
    public static NewtonPattern? Analyse(BlockModel model, Limits limits)
    {
        if (model.Map.IsMatrixFree || !Jacobian.Exists(model))
        {
            return null;
        }

        double conicEntries = model.Layout.Conic.Sum(piece => Math.Pow(piece.Cone.Size, 2));
        double triplets = ((Jacobian.EntryCount(model) + conicEntries) / 2) + model.Map.StoredEntries;
        double work = (PerEntry * triplets) + (PerColumn * model.Size) + DerivativeWork(model);
        if (work > limits.FactorWork || AnalysisPerTriplet * triplets > limits.AnalysisWork || BytesPerTriplet * triplets > limits.Bytes
            || (2 * triplets) + model.Size > Array.MaxLength)
        {
            return null;
        }

        // The pattern may yet be refused, so this Jacobian must take nothing from the solver's workspace.
        using var unrented = new Workspace();
        SparseRows map = model.Map.Compressed;
        int[] coupled = [.. Enumerable.Range(0, map.RowCount).Where(i => !map.ColumnsOf(i).IsEmpty)];
        KktAssembler assembler = Assembler(model, new Jacobian(unrented, model), coupled);
        (List<int> rows, List<int> columns) = ListTriplets(model, assembler);
        SymbolicAnalysis analysis = SymbolicAnalysis.Analyse(
            model.Size + coupled.Length,
            CollectionsMarshal.AsSpan(rows),
            CollectionsMarshal.AsSpan(columns),
            assembler.IsSymmetric,
            WorkMeter.DenseSpeed * limits.FactorWork);
        work += (analysis.FactorFlops / WorkMeter.DenseSpeed) + (PerEntry * analysis.FactorEntries) + (PerColumn * coupled.Length);
        double bytes = (BytesPerTriplet * rows.Count) + (BytesPerFactorEntry * analysis.FactorEntries);
        return analysis.Fits && work <= limits.FactorWork && bytes <= limits.Bytes ? new(analysis, coupled, work) : null;
    }

    /// <summary>The assembler whose unknowns are the block's variables and then the given rows.</summary>
    public static KktAssembler Assembler(BlockModel model, Jacobian jacobian, int[] rows)
    {
        int[] rowPlaces = new int[model.Map.Rows];
        for (int k = 0; k < rows.Length; k++)
        {
            rowPlaces[rows[k]] = model.Size + k;
        }

        return new KktAssembler([model], [jacobian], [.. Enumerable.Range(0, model.Size)], rowPlaces);
    }

    // Finite differences take about an evaluation for each entry of the Jacobian's longest row.
    private static double DerivativeWork(BlockModel model)
    {
        int evaluations = model.Function.Callbacks.Sum(callback =>
            callback.Derivative is not null || callback.IsSeparable ? 1
            : callback.Pattern is { } pattern ? Patterns.LongestRow(pattern.Matrix)
            : model.Size);
        return (evaluations * WorkMeter.Evaluation(model)) + model.Layout.Conic.Sum(piece => piece.Cone.DerivativeWork);
    }

    private static (List<int> Rows, List<int> Columns) ListTriplets(BlockModel model, KktAssembler assembler)
    {
        List<int> rows = [.. assembler.Rows, .. Enumerable.Range(0, model.Size)];
        List<int> columns = [.. assembler.Columns, .. Enumerable.Range(0, model.Size)];
        int firstConic = rows.Count;
        foreach ((_, Range range) in model.Layout.Conic)
        {
            for (int first = range.Start.Value, i = first; i < range.End.Value; i++)
            {
                rows.AddRange(Enumerable.Repeat(i, i - first));
                columns.AddRange(Enumerable.Range(first, i - first));
            }
        }

        for (int k = firstConic, end = rows.Count; k < end && !assembler.IsSymmetric; k++)
        {
            rows.Add(columns[k]);
            columns.Add(rows[k]);
        }

        return (rows, columns);
    }

    /// <summary>The most that the analysis and one factorisation may cost, and the most memory that they may take.</summary>
    internal readonly record struct Limits(double AnalysisWork, double FactorWork, double Bytes)
    {
        /// <summary>Any work, and half of the machine's memory, which leaves room for the analysis itself.</summary>
        public static Limits Memory =>
            new(double.PositiveInfinity, double.PositiveInfinity, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2.0);
    }
}
