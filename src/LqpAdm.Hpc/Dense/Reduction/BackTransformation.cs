using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>
/// Turns eigenvectors of the tridiagonal matrix into those of the original. Each strip passes through all the reflectors
/// while it is in the cache, and then out to the caller's columns.
/// </summary>
internal unsafe struct BackTransformation<T, TReal> : IJob
    where T : struct, IRegister<T>
    where TReal : unmanaged
{
    public Scratches Scratches;
    public Reflectors<T, TReal> Reflectors;

    /// <summary>The reflectors of the second stage, if <see cref="Banded"/>.</summary>
    public ChaseReflectors<T, TReal> Chase;

    public bool Banded;

    /// <summary>The vectors, as packed <see cref="Strips{T}"/> of doubles, and the columns that they go to.</summary>
    public double* Source, Columns;

    public int Order, Count;

    private const double MultiplicationsPerPart = 200_000;

    private int _taken;

    private static int Height => MicroKernel<T, TReal>.Height;

    /// <summary>Does the work. The reflectors need preparing once after each decomposition.</summary>
    [MethodImpl(Compile.Inline)]
    public void Run(ThreadTeam team, bool prepare)
    {
        if (prepare)
        {
            var preparation = new Preparation { Reflectors = Reflectors };
            team.Run(ref preparation, team.PartsFor(8.0 * Order * Order, MultiplicationsPerPart));
        }

        team.Run(ref this, Math.Min(CeilingDivide(Count, Height), team.PartsFor((double)Order * Order * Count, MultiplicationsPerPart)));
    }

    [MethodImpl(Compile.Hot)]
    public void Execute(int part, int parts)
    {
        TReal* scratch = (TReal*)Scratches[part];
        for (int first; (first = Height * (parts == 1 ? _taken++ : Interlocked.Increment(ref _taken) - 1)) < Count;)
        {
            int count = Math.Min(Height, Count - first), lanes = (count + T.Count - 1) & -T.Count;
            double* source = Source + ((nint)first * Order);
            TReal* strip = typeof(TReal) == typeof(float) ? Narrow(source, count, scratch + (Height * Dense.Reflectors.WidestBlock)) : (TReal*)source;
            if (Banded)
            {
                Chase.Apply(strip, lanes);
            }

            Reflectors.Apply(strip + (Banded ? Band.Width * Height : 0), lanes, scratch);
            Transposition.Copy(count, Order, strip, Height, Columns + ((nint)first * Order), Order);
        }
    }

    // Two strips of doubles make one of floats.
    [MethodImpl(Compile.Hot)]
    private readonly TReal* Narrow(double* source, nint count, TReal* strip)
    {
        nint half = Height / 2;
        for (nint i = 0; i < Order; i++)
        {
            TReal* row = strip + (i * Height);
            Clear<T>(row, Height);
            Conversion.Copy(source + (i * half), row, Math.Min(count, half), least: Tridiagonalisation.NegligibleSingle);
            Conversion.Copy(source + ((Order + i) * half), row + half, count - half, least: Tridiagonalisation.NegligibleSingle);
        }

        return strip;
    }

    private struct Preparation : IJob
    {
        public Reflectors<T, TReal> Reflectors;

        [MethodImpl(Compile.Hot)]
        public readonly void Execute(int part, int parts)
        {
            for (int block = part; block < Reflectors.Blocks; block += parts)
            {
                Reflectors.Prepare(block);
            }
        }
    }
}
