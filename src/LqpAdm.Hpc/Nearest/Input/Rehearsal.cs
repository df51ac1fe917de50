namespace LqpAdm.Hpc.Nearest;

/// <summary>The made-up inputs of a warm-up.</summary>
internal sealed class Rehearsal(int order, ReadOnlyMemory<bool> mask)
{
    // Entries of this size over √n put about a third of the eigenvalues under zero, so both sides of the spectrum get used.
    private const double InvalidSpread = 6, LargestEntry = 3;

    // Small enough for the warm path to be taken.
    private const double SlightChange = 1e-4;

    private readonly Random _random = new(1);

    /// <summary>An invalid matrix whose fixed entries are those of the identity, or a slight change of the last.</summary>
    public void Draw(Span<double> matrix, bool nearLast)
    {
        double size = nearLast ? SlightChange : Math.Min(LargestEntry, InvalidSpread / Math.Sqrt(order));
        for (int k = 0; k < matrix.Length; k++)
        {
            bool kept = !mask.IsEmpty && (mask.Span[k] || mask.Span[(k / order) + (k % order * order)]);
            matrix[k] = k % (order + 1) == 0 ? 1 : kept ? 0 : (nearLast ? matrix[k] : 0) + (size * ((2 * _random.NextDouble()) - 1));
        }
    }
}
