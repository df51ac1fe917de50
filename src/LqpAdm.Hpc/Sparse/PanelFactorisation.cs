using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Sparse;

/// <summary>
/// One thread's part in a left-looking supernodal factorisation: a panel takes the updates of its descendants, and is then
/// factorised by recursion on its columns. L D U does to each triangle what L D Lᵀ does to one.
/// </summary>
internal unsafe struct PanelFactorisation
{
    /// <summary>The columns that are collected for one product. So many hide the cost of reading and writing the target.</summary>
    public const int BatchDepth = 48;

    public Pivots Pivots;
    public Panel* Panels;
    public int* Rows;
    public double* Lower;

    /// <summary>How far Uᵀ lies behind L: zero for a symmetric matrix.</summary>
    public nint Upper;

    /// <summary>Room for the position of each row of the matrix in the open panel, and for those of one update.</summary>
    public int* Positions, Map;

    /// <summary>The whole numbers, up to the stride of the tallest panel.</summary>
    public int* Identity;

    /// <summary>Room for a <see cref="PanelUpdate{T}"/>.</summary>
    public double* Scratch;

    /// <summary>Room for <see cref="BatchDepth"/> pivots, and for as many columns of the tallest panel in each triangle.</summary>
    public double* Batch;

    private nint _batched;

    /// <summary>Makes a panel ready to take updates.</summary>
    [MethodImpl(Compile.Hot)]
    public readonly void Open(Panel* panel)
    {
        int* rows = Rows + panel->Rows, positions = Positions;
        for (int i = 0, height = panel->Height; i < height; i++)
        {
            positions[rows[i]] = i;
        }
    }

    /// <summary>
    /// Subtracts from the open panel an <see cref="Update"/>. A thin one that touches much of the panel is not worth a pass of
    /// its own: its columns are spread out to the panel's rows, and wait in the batch until <see cref="Flush"/>.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Subtract<T>(Panel* panel, Panel* source, nint top, nint columns)
        where T : struct, ILanes<T>
    {
        nint height = source->Height - top, depth = source->Width;
        int* rows = Rows + source->Rows + top, positions = Positions, map = Map;
        for (nint i = 0; i < height; i++)
        {
            map[i] = positions[rows[i]];
        }

        double* entries = Lower + source->Entries + top, pivots = Pivots.Values + source->First;
        double alone = Cycles.Update + ((Cycles.Scatter + (Cycles.MultiplyAdd * depth)) * columns * (height - (columns / 2)));
        double batched = depth * ((Cycles.MultiplyAdd * panel->Width * (panel->Height - (panel->Width / 2))) + (Cycles.Scatter * panel->Height));
        if (depth > BatchDepth / 2 || alone < batched)
        {
            var product = new PanelUpdate<T>(entries, source->Stride, pivots, depth, Lower + panel->Entries, panel->Stride, map, columns, Scratch);
            product.Run(Upper, Upper, height, Pivots.Magnitudes + panel->First);
            return;
        }

        if (_batched + depth > BatchDepth)
        {
            Flush<T>(panel);
        }

        for (nint p = 0; p < depth; p++, entries += source->Stride)
        {
            double* column = Batch + BatchDepth + (_batched * panel->Stride);
            Batch[_batched++] = pivots[p];
            Spread<T>(entries, map, height, column, panel->Height);
            if (Upper != 0)
            {
                Spread<T>(entries + Upper, map, height, column + (BatchDepth * (nint)panel->Stride), panel->Height);
            }
        }
    }

    /// <summary>Subtracts from the open panel the updates that wait in the batch.</summary>
    [MethodImpl(Compile.Hot)]
    public void Flush<T>(Panel* panel)
        where T : struct, ILanes<T>
    {
        if (_batched > 0)
        {
            nint stride = panel->Stride;
            var product = new PanelUpdate<T>(Batch + BatchDepth, stride, Batch, _batched, Lower + panel->Entries, stride, Identity, panel->Width, Scratch);
            product.Run(Upper == 0 ? 0 : BatchDepth * stride, Upper, WholeLines(panel->Height), Pivots.Magnitudes + panel->First);
            _batched = 0;
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void Spread<T>(double* entries, int* map, nint count, double* column, int height)
        where T : struct, ILanes<T>
    {
        Clear<T>(column, WholeLines(height));
        for (nint i = 0; i < count; i++)
        {
            column[map[i]] = entries[i];
        }
    }

    // Finishes column j of a block of columns, given the multipliers of those before it. It is zero down to the diagonal.
    [MethodImpl(Compile.Inline)]
    private static void FinishColumn<T>(double* block, nint stride, nint rows, nint j, double* multipliers, double reciprocal)
        where T : struct, ILanes<T>
    {
        double* column = block + (j * stride);
        T scale = T.Broadcast(reciprocal);
        nint i = 0;
        for (; i < Line || ((rows - i) & T.Count) != 0; i += T.Count)
        {
            T sum = Load<T>(column + i);
            double* earlier = block + i;
            for (nint p = 0; p < j; p++, earlier += stride)
            {
                T.Accumulate(ref sum, Load<T>(earlier), T.Broadcast(multipliers[p]));
            }

            Store(column + i, T.Select(T.GreaterThan(PartialLanes.Indices<T>(), T.Broadcast(j - i)), sum * scale, T.Zero));
        }

        for (; i < rows; i += 2 * T.Count)
        {
            T first = Load<T>(column + i), second = Load<T>(column + i + T.Count);
            double* earlier = block + i;
            for (nint p = 0; p < j; p++, earlier += stride)
            {
                T multiplier = T.Broadcast(multipliers[p]);
                T.Accumulate(ref first, Load<T>(earlier), multiplier);
                T.Accumulate(ref second, Load<T>(earlier + T.Count), multiplier);
            }

            Store(column + i, first * scale);
            Store(column + i + T.Count, second * scale);
        }
    }

    /// <summary>Factorises some columns of a panel, which have all their updates.</summary>
    [MethodImpl(Compile.Hot)]
    public void Factor<T>(Panel* panel, int from, int to)
        where T : struct, ILanes<T>
    {
        if (to - from <= Line)
        {
            FactorNarrow<T>(panel, from, to - from);
            return;
        }

        int middle = from + WholeLines((to - from) / 2);
        Factor<T>(panel, from, middle);
        nint stride = panel->Stride;
        double* row = Lower + panel->Entries + middle, pivots = Pivots.Values + panel->First + from;
        var product = new PanelUpdate<T>(row + (from * stride), stride, pivots, middle - from, row + (middle * stride), stride, Identity, to - middle, Scratch);
        product.Run(Upper, Upper, WholeLines(panel->Height) - middle, Pivots.Magnitudes + panel->First + middle);
        Factor<T>(panel, middle, to);
    }

    [MethodImpl(Compile.Hot)]
    private void FactorNarrow<T>(Panel* panel, nint from, nint columns)
        where T : struct, ILanes<T>
    {
        nint stride = panel->Stride, rows = WholeLines(panel->Height) - from, first = panel->First + from;
        double* lower = Lower + panel->Entries + (from * (stride + 1)), upper = lower + Upper, diagonal = Pivots.Values + first;
        double* forLower = Scratch, forUpper = Scratch + Line;
        for (nint j = 0; j < columns; j++)
        {
            double pivot = diagonal[j] + lower[j * (stride + 1)], magnitude = Pivots.Magnitudes[first + j];
            for (nint p = 0, at = j; p < j; p++, at += stride)
            {
                double term = lower[at] * (forLower[p] = -diagonal[p] * upper[at]);
                forUpper[p] = -diagonal[p] * lower[at];
                pivot += term;
                magnitude += Math.Abs(term);
            }

            double reciprocal = Pivots.Accept(first + j, pivot, magnitude);
            FinishColumn<T>(lower, stride, rows, j, forLower, reciprocal);
            if (upper != lower)
            {
                FinishColumn<T>(upper, stride, rows, j, forUpper, reciprocal);
            }
        }
    }
}
