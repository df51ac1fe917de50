using System.Globalization;
using System.Text.RegularExpressions;

namespace LqpAdm.Hpc.Cli.Observations;

/// <summary>The words and numbers that name a row of observations, and so are not data.</summary>
internal static partial class RowNames
{
    /// <summary>Whether text is a date in any usual order, a month, a quarter or a time of day.</summary>
    public static bool IsDate(string text) => Date().IsMatch(text);

    /// <summary>Whether a number spells a date, as 20240131 and 202401 do.</summary>
    public static bool IsDate(double number) =>
        DateOnly.TryParseExact($"{number}", ["yyyyMMdd", "yyyyMM"], CultureInfo.InvariantCulture, default, out DateOnly date)
        && date.Year is >= 1800 and < 2200;

    /// <summary>Whether a heading is one for dates or for the numbers of rows. Some, such as Index, may head a variable too.</summary>
    public static bool IsHeading(string heading) => Heading().IsMatch(heading);

    /// <summary>Whether a label is that of a row which sums up the others.</summary>
    public static bool IsStatistic(string label) => Statistic().IsMatch(label);

    [GeneratedRegex("""
        ^(?:\p{L}+,?\ )?
        (?: [0-9]{1,4} [-/.\ ]\ ? (?:[0-9]{1,2}|\p{L}{3,}\.?) [-/.,\ ]\ ? [0-9]{1,4} (?![0-9])
          | [0-9]{4} (?:[-/M]|-?[QW]) [0-9]{1,2} $ | [0-9]{1,2}/[0-9]{4} $ | [0-9]{4}年 | [0-9]{8}T[0-9] | [0-9]{1,2}:[0-9]{2}
          | [0-9]{0,2} (?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec) \p{Ll}* (?:\.?\ [0-9]{1,2},)? [-\ ]? (?:[0-9]{2}){1,2} $ )
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Date();

    [GeneratedRegex("""
        ^(?: (?:\w+[\ _.-]|trade|trading|obs)? (?:dates?|datetime|time|timestamp|id) | datum | fecha | data | caldt | dt | 日期 | 日付
           | year | quarter | month | week | day | period | index | idx | obs | observation | row | case | no\.? | nr\.? | t | \#
           | unnamed:\ 0 | \.\.\.1 | )$
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase)]
    private static partial Regex Heading();

    [GeneratedRegex("""
        ^(?: (?:grand\ |sub)?totals? | sum | mean | average | avg | median | min(?:imum)? | max(?:imum)? | count | variance | volatility
           | std | sd | st(?:d|andard)?\.?\ ?dev(?:iation)? ) [.:]? $
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase)]
    private static partial Regex Statistic();
}
