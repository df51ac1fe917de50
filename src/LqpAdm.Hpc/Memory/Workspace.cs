using System.Buffers;
using System.Numerics;
using System.Runtime.InteropServices;

namespace LqpAdm.Hpc.Memory;

/// <summary>
/// All the memory of one solver. Its parts first reserve slabs, which costs nothing, so the size is known before
/// anything is rented. The arrays stay pinned while rented: a fixed alignment makes vector loads fast and keeps
/// sums in the same order, so results repeat bit for bit.
/// </summary>
internal sealed class Workspace : IDisposable
{
    private const int Line = 8;

    private readonly List<Slab> _slabs = [];
    private readonly List<GCHandle> _pins = [];
    private ArrayPool<double>? _pool;

    ~Workspace() => Release(null);

    /// <summary>The bytes that <see cref="Rent"/> asks of the pool.</summary>
    public long Bytes => Pack().Sum(bin => bin.Length) * sizeof(double);

    /// <summary>How many slabs are reserved.</summary>
    public int Mark => _slabs.Count;

    public Slab Reserve(long length)
    {
        if (length > Array.MaxLength - (2 * Line))
        {
            throw new ArgumentOutOfRangeException(
                nameof(length), $"The problem is too large: it needs an array of {length} doubles, past .NET's limit of {Array.MaxLength}.");
        }

        var slab = new Slab((int)length);
        _slabs.Add(slab);
        return slab;
    }

    /// <summary>Takes back what was reserved since a <see cref="Mark"/>, for a part that turned out not to be wanted.</summary>
    public void CancelSince(int mark) => _slabs.RemoveRange(mark, _slabs.Count - mark);

    public Slab ReserveIntegers(long count) => Reserve((count + 1) / 2);

    /// <summary>Backs every slab with pooled memory. If the pool throws, what it already gave is returned.</summary>
    public void Rent(ArrayPool<double>? pool)
    {
        _pool = pool ?? ArrayPool<double>.Shared;
        try
        {
            foreach (Bin bin in Pack())
            {
                double[] array = _pool.Rent((int)bin.Length);
                _pins.Add(GCHandle.Alloc(array, GCHandleType.Pinned));
                if (array.Length < bin.Length)
                {
                    throw new InvalidOperationException($"The pool gave {array.Length} doubles when asked for {bin.Length}.");
                }

                int offset = (int)(-(_pins[^1].AddrOfPinnedObject() / sizeof(double)) & (Line - 1));
                foreach (Slab slab in bin.Slabs)
                {
                    slab.Bind(array, offset);
                    offset += (int)Padded(slab);
                }
            }
        }
        catch
        {
            Release(_pool);
            throw;
        }
    }

    public void Dispose()
    {
        Release(_pool);
        GC.SuppressFinalize(this);
    }

    private static long Padded(Slab slab) => (slab.Length + (Line - 1L)) / Line * Line;

    private void Release(ArrayPool<double>? pool)
    {
        _slabs.ForEach(slab => slab.Bind(null, 0));
        while (_pins.Count > 0)
        {
            GCHandle pin = _pins[^1];
            _pins.RemoveAt(_pins.Count - 1);
            var array = (double[])pin.Target!;
            pin.Free();
            pool?.Return(array);
        }
    }

    // The shared pool rounds each request up to a power of two, so slabs are packed into bins of such sizes,
    // largest first. Each bin is sized for what is still unplaced, which keeps the bins few and nearly full.
    private List<Bin> Pack()
    {
        const long OneBin = 1 << 16, LargestBin = 1 << 30;
        List<Bin> bins = [];
        long unplaced = _slabs.Sum(Padded);
        foreach (Slab slab in _slabs.Where(slab => slab.Length > 0).OrderByDescending(slab => slab.Length))
        {
            long size = Padded(slab);
            Bin? bin = bins.Find(bin => bin.Length + size <= bin.Capacity);
            if (bin is null)
            {
                long rest = (long)BitOperations.RoundUpToPowerOf2((ulong)(unplaced + Line));
                long own = (long)BitOperations.RoundUpToPowerOf2((ulong)(size + Line));
                bins.Add(bin = new Bin(Math.Min(LargestBin, rest <= OneBin ? rest : Math.Max(own, rest / 2))));
            }

            bin.Slabs.Add(slab);
            bin.Length += size;
            unplaced -= size;
        }

        return bins;
    }

    private sealed class Bin(long capacity)
    {
        public long Capacity { get; } = capacity;

        public List<Slab> Slabs { get; } = [];

        public long Length { get; set; } = Line;
    }
}
