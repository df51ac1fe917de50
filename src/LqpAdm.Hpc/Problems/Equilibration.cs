using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;

namespace LqpAdm.Hpc.Problems;

/// <summary>
/// Diagonal factors D that give the nonzero entries of each row and column of D [M Aᵀ; A 0] D a mean square near 1, by Sinkhorn–Knopp
/// sweeps. Unlike unit norms, that can be met for any pattern, so the sweeps do not drift. The factors depend on the matrices alone,
/// and are uniform within a cone. Every method and the checker share them, and none rescales the caller's data.
/// </summary>
internal sealed class Equilibration(Workspace workspace, ProblemModel model)
{
    // The sweeps converge linearly. They end once no squared factor changes by more than this, which no method would notice.
    private const double Settled = 2;
    private const int MaxSweeps = 25;

    private readonly Slab _factors = workspace.Reserve(model.Length);
    private readonly Slab _counts = workspace.Reserve(model.Length);
    private readonly Slab _sums = workspace.Reserve(model.Variables);
    private readonly Slab _rowsMet = workspace.Reserve(model.Variables);
    private long _version = -1;

    /// <summary>
    /// D, laid out like w. A variable or a multiplier is equilibrated by dividing by its factor, and a residual by multiplying.
    /// </summary>
    public ReadOnlySpan<double> Factors => _factors.Span;

    // Until the last sweep has ended, the factors are kept squared.
    private Span<double> Columns => _factors.Span[..model.Variables];

    private Span<double> Rows => _factors.Span[model.Variables..];

    /// <summary>Finds the factors, unless no matrix has changed since they were last found.</summary>
    public void Refresh()
    {
        if (_version == model.Version)
        {
            return;
        }

        double operatorEntries = CountEntries();
        SetSlacksAside();

        // A matrix-free map's pattern is only guessed, so more sweeps would chase a target that is out of reach.
        int sweeps = model.IsMatrixFree ? 1 : MaxSweeps;
        for (double change = double.MaxValue; sweeps-- > 0 && change > Settled;)
        {
            FitOperator(operatorEntries);
            FitRows();
            change = FitColumns();
        }

        _sums.Span.Clear();
        FitRows();
        FitSlacks();
        TensorPrimitives.Sqrt(Factors, _factors.Span);
        _version = model.Version;
    }

    /// <summary>Adds Σᵢ Aᵢⱼ² weightᵢ to each variable's sum. The weights and the sums are laid out like w.</summary>
    public void AddMultiplierSquares(ReadOnlySpan<double> weights, Span<double> sums)
    {
        foreach (BlockModel block in model.Blocks)
        {
            AddSquares(block.Map, transposed: true, weights, model.RowRange, sums, block.Range);
        }
    }

    /// <summary>Adds Σⱼ Aᵢⱼ² weightⱼ to each row's sum, and the same with M, or with Mᵀ, to each variable's.</summary>
    public void AddVariableSquares(ReadOnlySpan<double> weights, bool transposed, Span<double> sums)
    {
        foreach (BlockModel block in model.Blocks)
        {
            AddSquares(block.Map, transposed: false, weights, block.Range, sums, model.RowRange);
            AddSquares(block.Matrix, transposed, weights, block.Range, sums, block.Range);
        }
    }

    // A matrix-free map does not show its entries. So each row is taken to have one, of equilibrated size 1, at the largest weight.
    private void AddSquares(LinearMap map, bool transposed, ReadOnlySpan<double> weights, Range from, Span<double> sums, Range to)
    {
        if (!map.IsMatrixFree)
        {
            map.AddSquares(transposed, weights[from], sums[to]);
            return;
        }

        ReadOnlySpan<double> factors = Factors;
        double largest = 0;
        for (int j = from.Start.Value; j < from.End.Value; j++)
        {
            largest = Math.Max(largest, weights[j] / (factors[j] * factors[j]));
        }

        for (int i = to.Start.Value; i < to.End.Value; i++)
        {
            sums[i] += largest / (factors[i] * factors[i]);
        }
    }

    // Counts the nonzero entries of each column and row, and returns those of M.
    private double CountEntries()
    {
        Span<double> counts = _counts.Span[..model.Variables];
        _counts.Span.Clear();
        _rowsMet.Span.Clear();
        foreach (BlockModel block in model.Blocks)
        {
            block.Matrix.AddCounts(transposed: false, counts[block.Range]);
            block.Matrix.AddCounts(transposed: true, counts[block.Range]);
            block.Map.AddCounts(transposed: true, _rowsMet.Span[block.Range]);
            block.Map.AddCounts(transposed: false, _counts.Span[model.Variables..]);
        }

        double operatorEntries = TensorPrimitives.Sum(counts) / 2;
        TensorPrimitives.MultiplyAdd(counts, 0.5, _rowsMet, counts);
        model.MakeUniform(counts);
        model.MakeUniform(_rowsMet);
        return operatorEntries;
    }

    // A slack, which meets one row and nothing else, takes whatever size suits that row. So it gets the factor 0 for now, and no count.
    [MethodImpl(Compile.Hot)]
    private void SetSlacksAside()
    {
        Span<double> columns = Columns, sums = _sums.Span;
        ReadOnlySpan<double> counts = _counts.Span, rowsMet = _rowsMet.Span;
        for (int j = 0; j < columns.Length; j++)
        {
            columns[j] = counts[j] == 1 && rowsMet[j] == 1 && !model.IsMatrixFree ? 0 : 1;
        }

        foreach (BlockModel block in model.Blocks)
        {
            columns[block.IsCallback ? block.Range : default].Fill(1);
        }

        foreach (Piece piece in model.Conic)
        {
            columns[piece.Range].Fill(1);
        }

        if (!columns.Contains(0))
        {
            return;
        }

        Rows.Fill(1);
        CountSlacks(-1, columns.Length);

        // A row that is left empty would keep the caller's units, so it takes back all but its own slack.
        for (int i = 0; i < Rows.Length; i++)
        {
            Rows[i] = Math.Round(counts[columns.Length + i]) == 0 ? 1 : 0;
        }

        if (Rows.Contains(1))
        {
            CountSlacks(1, model.FirstSlack);
            for (int j = 0; j < columns.Length; j++)
            {
                columns[j] = sums[j] > 0 ? 1 : columns[j];
            }
        }
    }

    // Adds a number to the count of each row whose factor is 1, for each slack that it has among the first variables. The sums are left
    // nonzero for those slacks: weighed by the reciprocal of its own square, an entry counts once.
    [MethodImpl(Compile.Hot)]
    private void CountSlacks(int each, int variables)
    {
        Span<double> columns = Columns, sums = _sums.Span;
        sums.Clear();
        AddColumnSquares();
        for (int j = 0; j < columns.Length; j++)
        {
            sums[j] = j < variables && columns[j] == 0 && double.IsNormal(sums[j]) ? each / sums[j] : 0;
        }

        foreach (BlockModel block in model.Blocks)
        {
            block.Map.AddSquares(transposed: false, sums[block.Range], _counts.Span[model.Variables..]);
        }
    }

    // One factor on all the variables leaves the scaled A as it is, so it is set from M alone. Leaves M's squares in the sums.
    private void FitOperator(double entries)
    {
        Span<double> sums = _sums.Span;
        sums.Clear();
        if (entries == 0)
        {
            return;
        }

        foreach (BlockModel block in model.Blocks)
        {
            block.Matrix.AddSquares(transposed: false, Columns[block.Range], sums[block.Range]);
            block.Matrix.AddSquares(transposed: true, Columns[block.Range], sums[block.Range]);
        }

        double squares = TensorPrimitives.Dot(sums, Columns) / 2;
        double factor = double.IsNormal(squares) ? Math.Sqrt(entries / squares) : 1;
        TensorPrimitives.Multiply(Columns, factor, Columns);
        TensorPrimitives.Multiply(sums, factor / 2, sums);
    }

    // Gives each row a mean square of 1, and then adds A's squares to the columns' sums.
    [MethodImpl(Compile.Hot)]
    private void FitRows()
    {
        Span<double> rows = Rows;
        ReadOnlySpan<double> counts = _counts.Span[model.Variables..];
        rows.Clear();
        foreach (BlockModel block in model.Blocks)
        {
            block.Map.AddSquares(transposed: false, Columns[block.Range], rows);
        }

        for (int i = 0; i < rows.Length; i++)
        {
            rows[i] = double.IsNormal(rows[i]) ? double.MaxNative(1, counts[i]) / rows[i] : 1;
        }

        AddColumnSquares();
    }

    // Returns the largest change.
    [MethodImpl(Compile.Hot)]
    private double FitColumns()
    {
        Span<double> columns = Columns, sums = _sums.Span;
        ReadOnlySpan<double> counts = _counts.Span, rowsMet = _rowsMet.Span;
        model.MakeUniform(sums);
        double largest = 1, least = 1;
        for (int j = 0; j < columns.Length; j++)
        {
            double excess = columns[j] * sums[j] / counts[j];
            if (double.IsNormal(excess))
            {
                // A factor meets M from both sides, so there it takes half a step.
                columns[j] /= counts[j] > rowsMet[j] ? Math.Sqrt(excess) : excess;
                largest = double.MaxNative(largest, excess);
                least = double.MinNative(least, excess);
            }
        }

        return Math.Max(largest, 1 / least);
    }

    [MethodImpl(Compile.Hot)]
    private void FitSlacks()
    {
        Span<double> columns = Columns, sums = _sums.Span;
        for (int j = 0; j < columns.Length; j++)
        {
            if (columns[j] == 0)
            {
                columns[j] = double.IsNormal(sums[j]) ? 1 / sums[j] : 1;
            }
        }
    }

    private void AddColumnSquares()
    {
        foreach (BlockModel block in model.Blocks)
        {
            block.Map.AddSquares(transposed: true, Rows, _sums.Span[block.Range]);
        }
    }
}
