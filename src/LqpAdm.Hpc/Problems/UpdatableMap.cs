namespace LqpAdm.Hpc.Problems;

/// <summary>A sparse matrix whose pattern stays while its values change.</summary>
internal class UpdatableMap : SparseMap
{
    private readonly int[] _transposedPlaces;

    public UpdatableMap(TripletPattern pattern)
        : this(pattern, new int[pattern.Matrix.EntryCount])
    {
    }

    private UpdatableMap(TripletPattern pattern, int[] transposedPlaces)
        : base(pattern.Matrix, transposedPlaces) => (Pattern, _transposedPlaces) = (pattern, transposedPlaces);

    internal override bool IsUpdatable => true;

    protected TripletPattern Pattern { get; }

    /// <summary>Copies the values by rows to the values by columns.</summary>
    protected void Mirror()
    {
        ReadOnlySpan<double> byRows = Pattern.Matrix.Values;
        Span<double> byColumns = Transposed().Storage;
        for (int k = 0; k < byRows.Length; k++)
        {
            byColumns[_transposedPlaces[k]] = byRows[k];
        }
    }

    private protected override void Overwrite(ReadOnlySpan<double> values)
    {
        Pattern.Fill(values);
        Mirror();
    }
}
