using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.LinearSystems;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;
using LqpAdm.Hpc.Sparse;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>What a factor may cost.</summary>
/// <param name="Flops">The most flops of a factorisation.</param>
/// <param name="Entries">The most entries of the factor.</param>
/// <param name="BlockEntries">The most entries of the cones' dense blocks.</param>
/// <param name="SchurEntries">The most entries of the Schur complement of any one cone.</param>
internal readonly record struct FactorLimits(double Flops, double Entries, double BlockEntries, double SchurEntries)
{
    public static FactorLimits None { get; } = new(double.MaxValue, double.MaxValue, double.MaxValue, double.MaxValue);
}

/// <summary>
/// Which unknowns K = [J + H, Aᵀ; A, −Δ] has for a whole problem, and its symbolic analysis. Three things are eliminated beforehand, and
/// only add to Δ: slacks, which are bounded variables that meet one row and no other variable; cones whose entries are such slacks of
/// different rows; and the PSD cones of a <see cref="SchurPattern"/>.
/// </summary>
internal sealed class KktLayout
{
    /// <summary>The places of a slack, and of a variable that is eliminated with its cone.</summary>
    public const int Slack = -1, InEliminatedCone = -2;

    // A triplet takes about 40 bytes, in the pattern and the factor. These are 2 GB of triplets, and of doubles.
    private const double MostTriplets = 5e7, MostDoubles = 2.5e8;

    private const int SeveralRows = -2, NoRow = -1;

    private readonly ProblemModel _model;

    /// <summary>Analyses a problem whose maps are stored, and reserves the cones' memory. See <see cref="Obstacle"/>.</summary>
    public KktLayout(Workspace workspace, ProblemModel model, Linearisation at, FactorLimits limits)
    {
        _model = model;
        RowOf = FindRows();
        Places = new int[model.Variables];
        (bool[] isLinked, bool[] hasDiagonal) = Inspect(at.Jacobians);
        SchurPattern? schur = SchurPattern.Of(model, at.Jacobians, isLinked);
        var memory = new BarrierMemory(workspace, model.Scratch.Spectral, model.LargestPsdOrder);
        ConeBarrier[] kept = CreateKeptCones(schur, memory);
        if (!ConesFit(kept, schur, limits))
        {
            Obstacle = "a PSD cone is too large for the rows that it meets, "
                + "or for an operator that is not a multiple of the identity on it";
            return;
        }

        Schur = schur is null ? null : new SchurComplement(workspace, model, at, schur, memory);
        Cones = [.. kept, .. Schur?.Barriers ?? []];
        memory.Seal();
        EliminateSlacks(isLinked, EliminateCones(kept, isLinked, hasDiagonal));
        foreach (ref int place in Places.AsSpan())
        {
            place = place < 0 ? place : Kept++;
        }

        Assembler = new KktAssembler(model.Blocks, at.Jacobians, Places, [.. Enumerable.Range(Kept, model.Rows)]);
        Analyse(workspace, kept, hasDiagonal, limits);
    }

    /// <summary>
    /// Why the problem cannot be served within the limits, in which case nothing else here is to be used. Otherwise null.
    /// </summary>
    public string? Obstacle { get; private set; }

    /// <summary>Each variable's unknown before any change of basis, or <see cref="Slack"/> or <see cref="InEliminatedCone"/>.</summary>
    public int[] Places { get; }

    /// <summary>How many variables have such a place. The rows come after them.</summary>
    public int Kept { get; }

    public int[] Slacks { get; private set; } = [];

    /// <summary>The variables that are neither slacks nor in a cone.</summary>
    public int[] KeptCoordinates { get; private set; } = [];

    /// <summary>The row of each variable that meets just one. Otherwise negative.</summary>
    public int[] RowOf { get; }

    public ConeBarrier[] Cones { get; } = [];

    public KktAssembler Assembler { get; } = null!;

    /// <summary>Its triplets follow the assembler's, and then their mirror images if K is not symmetric.</summary>
    public SchurComplement? Schur { get; }

    /// <summary>Null unless some cone has components.</summary>
    public ConeBases? Bases { get; private set; }

    public SymbolicAnalysis Analysis { get; private set; } = null!;

    /// <summary>The length of a right side and of a step: that of w, and the cones' components.</summary>
    public int StepLength => _model.Length + (Bases?.Components ?? 0);

    public bool MeetsRows(int variable) => RowOf[variable] != NoRow;

    [MethodImpl(Compile.Hot)]
    private int[] FindRows()
    {
        int[] rowOf = new int[_model.Variables];
        Array.Fill(rowOf, NoRow);
        foreach (BlockModel block in _model.Blocks)
        {
            Span<int> own = rowOf.AsSpan(block.Range);
            SparseRows map = block.Map.Compressed;
            for (int i = 0; i < _model.Rows; i++)
            {
                foreach (int j in map.ColumnsOf(i))
                {
                    own[j] = own[j] == NoRow ? i : SeveralRows;
                }
            }
        }

        return rowOf;
    }

    // Which variables J links to another, and which unknowns of w have an entry on K's diagonal before the barriers add theirs.
    [MethodImpl(Compile.Hot)]
    private (bool[] IsLinked, bool[] HasDiagonal) Inspect(Jacobian[] jacobians)
    {
        bool[] isLinked = new bool[_model.Variables], hasDiagonal = new bool[_model.Length];
        for (int b = 0; b < jacobians.Length; b++)
        {
            ReadOnlySpan<int> starts = jacobians[b].Starts, columns = jacobians[b].Columns;
            Span<bool> linked = isLinked.AsSpan(_model.Blocks[b].Range), diagonal = hasDiagonal.AsSpan(_model.Blocks[b].Range);
            for (int i = 0; i < linked.Length; i++)
            {
                foreach (int j in columns[starts[i]..starts[i + 1]])
                {
                    diagonal[i] |= i == j;
                    linked[i] |= i != j;
                    linked[j] |= i != j;
                }
            }
        }

        return (isLinked, hasDiagonal);
    }

    private ConeBarrier[] CreateKeptCones(SchurPattern? schur, BarrierMemory memory)
    {
        foreach (EliminatedCone cone in schur?.Cones ?? [])
        {
            Places.AsSpan(cone.Range).Fill(InEliminatedCone);
        }

        return
        [
            .. _model.Conic
                .Where(piece => Places[piece.Range.Start] == 0)
                .Select(piece => piece.Cone.CreateBarrier(piece.Range, memory)),
        ];
    }

    private bool ConesFit(ConeBarrier[] kept, SchurPattern? schur, FactorLimits limits)
    {
        double blocks = kept.Sum(cone => cone.IsDiagonal ? 0 : SchurPattern.Triangle(cone.Components));
        return blocks <= Math.Min(limits.BlockEntries, MostTriplets)
            && (schur is null || (schur.LargestBlock <= Math.Min(limits.SchurEntries, MostTriplets - blocks)
                && schur.Rotated + schur.Stored <= MostDoubles
                && schur.FindEntries(_model.Rows, MostTriplets)));
    }

    // Returns the rows that those cones take.
    private bool[] EliminateCones(ConeBarrier[] cones, bool[] isLinked, bool[] hasDiagonal)
    {
        foreach (int row in Schur?.Pattern.Rows.Sequence ?? [])
        {
            hasDiagonal[_model.Variables + row] = true;
        }

        bool[] isTaken = new bool[_model.Rows];
        foreach (ConeBarrier cone in cones)
        {
            // A slack cone's rows are divided by its entries of A, which an update could make zero.
            LinearMap map = cone.Range.Start.Value < _model.X.Size ? _model.X.Map : _model.Y.Map;
            bool meetsOperator = isLinked.AsSpan(cone.Range).Contains(true) || hasDiagonal.AsSpan(cone.Range).Contains(true);
            if (cone.IsDiagonal && !meetsOperator && !map.IsUpdatable && TryTake(RowOf.AsSpan(cone.Range), isTaken))
            {
                Places.AsSpan(cone.Range).Fill(InEliminatedCone);
            }
        }

        return isTaken;
    }

    // A cone's basis mixes the rows that it takes. A loose slack's huge entry on their diagonal would swamp the cone's own, beyond the
    // reach of refinement, so a variable that meets such a row stays in K.
    private void EliminateSlacks(bool[] isLinked, bool[] isTaken)
    {
        List<int> slacks = [], others = [];
        foreach (BlockModel block in _model.Blocks)
        {
            foreach ((SimpleCone cone, Range own) in block.Layout.Pieces)
            {
                Range range = cone.IsCoordinatewise ? block.InPoint(own) : default;
                bool mayHaveBounds = !cone.IsWholeSpace;
                for (int j = range.Start.Value; j < range.End.Value; j++)
                {
                    bool isSlack = mayHaveBounds && RowOf[j] >= 0 && !isLinked[j] && !isTaken[RowOf[j]];
                    (isSlack ? slacks : others).Add(j);
                    Places[j] = isSlack ? Slack : 0;
                }
            }
        }

        Slacks = [.. slacks];
        KeptCoordinates = [.. others];
    }

    private static bool TryTake(ReadOnlySpan<int> rows, Span<bool> isTaken)
    {
        int count = 0;
        while (count < rows.Length && rows[count] >= 0 && !isTaken[rows[count]])
        {
            isTaken[rows[count++]] = true;
        }

        foreach (int row in count < rows.Length ? rows[..count] : default)
        {
            isTaken[row] = false;
        }

        return count == rows.Length;
    }

    private void Analyse(Workspace workspace, ConeBarrier[] kept, bool[] hasDiagonal, FactorLimits limits)
    {
        ReadOnlySpan<int> rows = Assembler.Rows, columns = Assembler.Columns;
        if (Schur is not null)
        {
            int[] lower = new int[Schur.Pattern.Columns.Length], upper = new int[lower.Length];
            Schur.Pattern.List(Kept, lower, upper);
            rows = (int[])[.. rows, .. lower, .. Assembler.IsSymmetric ? [] : upper];
            columns = (int[])[.. columns, .. upper, .. Assembler.IsSymmetric ? [] : lower];
        }

        int order = Kept + _model.Rows;
        if (kept.Length > 0)
        {
            Bases = new ConeBases(workspace, _model, this, kept, hasDiagonal);
            Bases.Transform(workspace, ref rows, ref columns);
            order = Bases.Order;
        }

        Analysis = SymbolicAnalysis.Analyse(order, rows, columns, Assembler.IsSymmetric, limits.Flops);
        Obstacle = Analysis.Fits && Analysis.FactorEntries <= limits.Entries ? null : "its factor would be too large";
    }
}
