using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Sparse;

namespace LqpAdm.Hpc.InteriorPoint;

/// <summary>A sparse matrix T whose row i has the entries from Starts[i] up to Ends[i], in whatever order the rows were made.</summary>
internal sealed record BasisPattern(int[] Starts, int[] Ends, int[] Columns, int ColumnCount);

/// <summary>The product TᵀKT of a matrix of triplets, as two one-sided products whose patterns are found once.</summary>
internal sealed class Congruence
{
    private readonly Product _first, _second;
    private readonly Slab _between;

    public Congruence(Workspace workspace, BasisPattern basis, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns)
    {
        _first = new Product(basis, rows, columns, basis.Starts.Length);
        _second = new Product(basis, _first.Columns, _first.Rows, basis.ColumnCount);
        _between = workspace.Reserve(_first.Rows.Length);
    }

    public ReadOnlySpan<int> Rows => _second.Columns;

    public ReadOnlySpan<int> Columns => _second.Rows;

    public void Multiply(ReadOnlySpan<double> values, ReadOnlySpan<double> basisValues, Span<double> result)
    {
        _first.Multiply(values, basisValues, _between);
        _second.Multiply(_between, basisValues, result[..Rows.Length]);
    }

    /// <summary>
    /// KT, by Gustavson's method: the triplets are taken row by row, and a marker for each column finds repeated entries.
    /// </summary>
    private sealed class Product
    {
        // Each term is an entry of K times one of T, and is added to an entry of the product.
        private readonly (int Entry, int Factor, int Target)[] _terms;
        private readonly int[] _rows, _columns;
        private readonly int _count;

        [MethodImpl(Compile.Hot)]
        public Product(BasisPattern basis, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, int rowCount)
        {
            (int[] starts, int[] ends, int[] basisColumns, int columnCount) = basis;
            int terms = 0;
            foreach (int column in columns)
            {
                terms = checked(terms + ends[column] - starts[column]);
            }

            _terms = GC.AllocateUninitializedArray<(int, int, int)>(terms);
            _rows = GC.AllocateUninitializedArray<int>(terms);
            _columns = GC.AllocateUninitializedArray<int>(terms);
            int[] lastPlace = new int[columnCount];
            int next = 0, count = 0;
            foreach (int t in SortByRow(rows, rowCount))
            {
                for (int row = rows[t], e = starts[columns[t]], end = ends[columns[t]]; e < end; e++)
                {
                    ref int place = ref lastPlace[basisColumns[e]];
                    if (place == 0 || _rows[place - 1] != row)
                    {
                        _rows[count] = row;
                        _columns[count] = basisColumns[e];
                        place = ++count;
                    }

                    _terms[next++] = (t, e, place - 1);
                }
            }

            _count = count;
        }

        public ReadOnlySpan<int> Rows => _rows.AsSpan(0, _count);

        public ReadOnlySpan<int> Columns => _columns.AsSpan(0, _count);

        [MethodImpl(Compile.Hot)]
        public void Multiply(ReadOnlySpan<double> values, ReadOnlySpan<double> basisValues, Span<double> result)
        {
            result.Clear();
            foreach ((int entry, int factor, int target) in _terms)
            {
                result[target] += values[entry] * basisValues[factor];
            }
        }

        // A counting sort.
        [MethodImpl(Compile.Hot)]
        private static int[] SortByRow(ReadOnlySpan<int> rows, int rowCount)
        {
            int[] next = new int[rowCount + 1], order = GC.AllocateUninitializedArray<int>(rows.Length);
            foreach (int row in rows)
            {
                next[row + 1]++;
            }

            Ordering.Accumulate(next);
            for (int t = 0; t < rows.Length; t++)
            {
                order[next[rows[t]]++] = t;
            }

            return order;
        }
    }
}
