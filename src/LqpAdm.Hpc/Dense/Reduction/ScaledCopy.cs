using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Kernels;
using static LqpAdm.Hpc.Dense.Raw;

namespace LqpAdm.Hpc.Dense;

/// <summary>How the caller's lower triangle enters the eigensolver: checked, scaled, and laid out for whole vectors.</summary>
internal static unsafe class ScaledCopy
{
    /// <summary>The largest magnitude in a lower triangle, or NaN if any entry is not finite.</summary>
    [MethodImpl(Compile.Hot)]
    public static double Magnitude<T>(nint n, double* matrix)
        where T : struct, ILanes<T>
    {
        T largest = T.Zero, poison = T.Zero;
        for (nint j = 0; j < n; j++, matrix += n)
        {
            for (nint i = j; i < n; i += T.Count)
            {
                T x = i + T.Count <= n ? Load<T>(matrix + i) : PartialLanes.Load<T>(matrix + i, 0, n - i);
                largest = T.Max(largest, T.Abs(x));
                poison += x * T.Zero;
            }
        }

        T lanes = largest;
        double result = 0;
        for (int lane = 0; lane < T.Count; lane++)
        {
            result = double.MaxNative(result, Unsafe.Add(ref Unsafe.As<T, double>(ref lanes), lane));
        }

        return result + poison.Sum();
    }

    /// <summary>Copies with zero rows and columns in front, up to whole cache lines, and full blocks of that height on the diagonal.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Write<T, TReal>(int n, double* matrix, double scale, TReal* copy)
        where T : struct, IRegister<T>
        where TReal : unmanaged
    {
        nint order = WholeLines<TReal>(n), padding = order - n, stride = Stride<TReal>(n), line = LineOf<TReal>();
        T factor = T.Broadcast(scale);
        for (nint j = 0; j < order; j++)
        {
            double* from = matrix + ((j - padding) * (order - padding)) - padding;
            TReal* to = copy + (j * stride);
            nint i = j & -line;
            if (j < padding)
            {
                Clear<T>(to, order);
                continue;
            }

            if (typeof(TReal) == typeof(float))
            {
                Clear<T>(to + i, line);
                Conversion.Copy(from + j, to + j, order - j, scale, Tridiagonalisation.NegligibleSingle);
                continue;
            }

            for (; i < j; i += T.Count)
            {
                Store(to + i, Flush<T, TReal>(PartialLanes.Load<T>(from + i, j - i, T.Count) * factor));
            }

            for (; i < order; i += T.Count)
            {
                Store(to + i, Flush<T, TReal>(Load<T>(from + i) * factor));
            }
        }

        for (nint j = 0; j < order; j += line)
        {
            Transposition.Mirror(line, copy + (j * (stride + 1)), stride);
        }
    }

    /// <summary>Zeroes what is far below rounding error, before products of such numbers become slow subnormals.</summary>
    [MethodImpl(Compile.Inline)]
    public static T Flush<T, TReal>(T x)
        where T : struct, IRegister<T> => T.Select(T.GreaterThan(T.Abs(x), T.Broadcast(Tridiagonalisation.NegligibleIn<TReal>())), x, T.Zero);
}
