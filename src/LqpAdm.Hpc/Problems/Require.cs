using LqpAdm.Hpc.Kernels;

namespace LqpAdm.Hpc.Problems;

/// <summary>Checks of a caller's vectors, each naming the argument and the entry.</summary>
internal static class Require
{
    public static void Length(int actual, long expected, string name)
    {
        if (actual != expected)
        {
            throw new ArgumentException($"{name} has {actual} entries, but {expected} are needed.", name);
        }
    }

    public static void Finite(ReadOnlySpan<double> values, string name)
    {
        int i = Vectors.IndexOfNonFinite(values);
        if (i >= 0)
        {
            throw new ArgumentException($"{name}[{i}] is {values[i]}, but must be finite.", name);
        }
    }

    public static void Positive(ReadOnlySpan<double> values, string name)
    {
        Finite(values, name);
        for (int i = 0; i < values.Length; i++)
        {
            if (values[i] <= 0)
            {
                throw new ArgumentException($"{name}[{i}] is {values[i]}, but must be positive.", name);
            }
        }
    }

    public static void Indices(ReadOnlySpan<int> indices, int count, string name, string what)
    {
        int i = count == 0 ? Math.Min(0, indices.Length - 1) : indices.IndexOfAnyExceptInRange(0, count - 1);
        if (i >= 0)
        {
            throw new ArgumentException($"{name}[{i}] is {indices[i]}, but the matrix has {count} {what}.", name);
        }
    }

    public static void Apart(ReadOnlySpan<double> first, string firstName, ReadOnlySpan<double> second, string secondName)
    {
        if (first.Overlaps(second))
        {
            throw new ArgumentException($"{firstName} and {secondName} overlap in memory.", firstName);
        }
    }
}
