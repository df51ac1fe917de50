using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// Turns eigenvectors of the tridiagonal matrix into those of the original. Each strip passes through all the reflectors
/// while it is in the cache, and then out to the caller's columns.
/// </summary>
[method: MethodImpl(Compile.Inline)]
internal unsafe struct BackTransformation<T>(Scratches scratches, Reflectors reflectors, Strips<T> source, int order, double* columns) : IJob
    where T : struct, ILanes<T>
{
    private const double MultiplicationsPerPart = 200_000;

    private int _taken;

    /// <summary>Does the work. The reflectors need preparing once after each decomposition.</summary>
    [MethodImpl(Compile.Inline)]
    public void Run(ThreadTeam team, bool prepare)
    {
        if (prepare)
        {
            var preparation = new Preparation { Reflectors = reflectors };
            team.Run(ref preparation, team.PartsFor(8.0 * order * order, MultiplicationsPerPart));
        }

        team.Run(ref this, Math.Min(source.StripCount, team.PartsFor((double)order * order * source.Count, MultiplicationsPerPart)));
    }

    [MethodImpl(Compile.Hot)]
    public void Execute(int part, int parts)
    {
        int height = Strips<T>.Height;
        for (int strip; (strip = parts == 1 ? _taken++ : Interlocked.Increment(ref _taken) - 1) < source.StripCount;)
        {
            reflectors.Apply<T>(source.Strip(strip), source.Lanes(strip), scratches[part]);
            int first = strip * height;
            Transposition.Copy(Math.Min(height, source.Count - first), order, source.Strip(strip), height, columns + ((nint)first * order), order);
        }
    }

    private struct Preparation : IJob
    {
        public Reflectors Reflectors;

        [MethodImpl(Compile.Hot)]
        public readonly void Execute(int part, int parts)
        {
            for (int block = part; block < Reflectors.Blocks; block += parts)
            {
                Reflectors.Prepare<T>(block);
            }
        }
    }
}
