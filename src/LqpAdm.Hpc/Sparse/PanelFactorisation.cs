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
    public Pivots Pivots;
    public Panel* Panels;
    public Update* Updates;
    public double* Lower, Scratch;
    public int* Rows;

    /// <summary>How far Uᵀ lies behind L: zero for a symmetric matrix.</summary>
    public nint Upper;

    /// <summary>Room for the position of each row of the matrix in the current panel, and for those of one update.</summary>
    public int* Positions, Map;

    /// <summary>Subtracts from a panel the updates of its descendants.</summary>
    [MethodImpl(Compile.Hot)]
    public readonly void Gather<T>(Panel* panel)
        where T : struct, ILanes<T>
    {
        int* rows = Rows + panel->Rows, positions = Positions, map = Map;
        for (int i = 0, height = panel->UpdatesStart < panel->UpdatesEnd ? panel->Height : 0; i < height; i++)
        {
            positions[rows[i]] = i;
        }

        var product = new PanelUpdate<T> { Map = map, TargetStride = panel->Stride, Scratch = Scratch };
        for (Update* update = Updates + panel->UpdatesStart; update < Updates + panel->UpdatesEnd; update++)
        {
            Panel* source = Panels + update->Source;
            nint height = source->Height - update->Top;
            rows = Rows + source->Rows + update->Top;
            for (nint i = 0; i < height; i++)
            {
                map[i] = positions[rows[i]];
            }

            product.A = Lower + source->Entries + update->Top;
            product.C = Lower + panel->Entries;
            product.D = Pivots.Values + source->First;
            (product.Stride, product.Columns, product.Depth) = (source->Stride, update->Count, source->Width);
            UpdateTriangles(ref product, 0, height, Pivots.Magnitudes + panel->First);
        }
    }

    /// <summary>Factorises a panel that has all its updates.</summary>
    [MethodImpl(Compile.Hot)]
    public void Factor<T>(Panel* panel)
        where T : struct, ILanes<T>
    {
        for (int i = 0, height = panel->Width > Line ? WholeLines(panel->Height) : 0; i < height; i++)
        {
            Map[i] = i;
        }

        Factor<T>(panel, 0, panel->Width);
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

    [MethodImpl(Compile.Inline)]
    private readonly void UpdateTriangles<T>(ref PanelUpdate<T> product, nint from, nint to, double* magnitudes)
        where T : struct, ILanes<T>
    {
        product.B = product.A + Upper;
        product.Run(from, to, magnitudes);
        if (Upper != 0)
        {
            product.B = product.A;
            product.A += Upper;
            product.C += Upper;
            product.Run(from, to, null);
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Factor<T>(Panel* panel, int from, int to)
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
        double* entries = Lower + panel->Entries;
        var product = new PanelUpdate<T>
        {
            A = entries + middle + (from * stride),
            C = entries + middle + (middle * stride),
            D = Pivots.Values + panel->First + from,
            Map = Map,
            Stride = stride,
            TargetStride = stride,
            Columns = to - middle,
            Depth = middle - from,
            Scratch = Scratch,
        };
        UpdateTriangles(ref product, 0, WholeLines(panel->Height) - middle, Pivots.Magnitudes + panel->First + middle);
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
