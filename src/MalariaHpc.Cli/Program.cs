using System.CommandLine;
using System.CommandLine.Invocation;
using System.Globalization;
using MalariaHpc.Cli.Commands;
using MalariaHpc.Cli.Terminal;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Summaries;

namespace MalariaHpc.Cli;

internal static class Program
{
    private static int Main(string[] arguments)
    {
        if (arguments is ["run", ..]) StartProfile.Play();
        Console.SetError(ForgivingWriter.Around(() => Console.Error));
        if (OnlyTellsOfFiles(arguments)) Console.SetOut(ForgivingWriter.Around(() => Console.Out));
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        return DeepStack.Run(() => Run(arguments)).GetAwaiter().GetResult();
    }

    private static int Run(string[] arguments)
    {
        RootCommand root = CreateRoot();
        string[] words = arguments.Length == 0 ? ["--help"] : arguments;

        // A file whose name starts with @ is a file, not a list of arguments.
        ParseResult parsed = root.Parse(words, new() { ResponseFileTokenReplacer = null });
        try
        {
            if (parsed.Action is ParseErrorAction) return Fail(ExitCode.BadInput, UsageError(parsed, root));
            return parsed.Invoke(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
        }
        catch (Exception e)
        {
            return Explain(e);
        }
    }

    private static RootCommand CreateRoot() =>
        new("Batch Monte Carlo for controlled malaria models. Start with: malariahpc new study")
        {
            RunCommand.Create(),
            CheckCommand.Create(),
            NewCommand.Create(),
            ModelsCommand.Create(),
            AnalyzeCommand.Create(),
            ReportCommand.Create(),
            ExportCommand.Create(),
            SubmitCommand.Create(),
            StatusCommand.Create(),
            MergeCommand.Create(),
            DevicesCommand.Create(),
            BenchCommand.Create(),
        };

    private static string UsageError(ParseResult parsed, RootCommand root)
    {
        Command command = parsed.CommandResult.Command;
        string cause = parsed.UnmatchedTokens is [var word, ..]
            ? $"unexpected '{word}'{Spelling.Hint(word, Words(command))}"
            : parsed.Errors[0].Message;
        string name = command == root ? "malariahpc" : $"malariahpc {command.Name}";
        return $"{cause}\nSee: {name} --help";
    }

    /// <summary>Tells the user why a command ended early, and gives the exit code.</summary>
    private static int Explain(Exception e)
    {
        if (e is InputException input) return Fail(ExitCode.BadInput, input.Message + SourceExcerpt.Of(input));
        if (e is not OperationCanceledException) return Fail(ExitCode.Failed, FailureMessage(e));
        Console.Error.WriteLine("Stopped. Finished work is kept: run the same command again to go on.");
        return ExitCode.Stopped;
    }

    private static string FailureMessage(Exception e) => e switch
    {
        IOException or UnauthorizedAccessException =>
            $"{e.Message}\nEarlier work is kept. Mend the cause, and run the same command again.",
        OutOfMemoryException =>
            "out of memory. Earlier work is kept; go on with fewer threads or more memory, or record less.",
        FailureException => e.Message,
        _ => $"this is a fault in malariahpc; please report it with the job file.\n{e}",
    };

    /// <summary>
    /// Whether the command's result is in files. Where it is the output itself, losing that is a failure.
    /// </summary>
    private static bool OnlyTellsOfFiles(string[] arguments) =>
        arguments is ["run" or "merge" or "submit" or "report" or "export" or "new", ..]
        && !arguments.Contains("--dry-run");

    private static IEnumerable<string> Words(Command command) =>
        command.Subcommands.Select(other => other.Name).Concat(command.Options.Select(option => option.Name));

    private static int Fail(int exitCode, string message)
    {
        Console.Error.WriteLine($"error: {Printable.Lines(message)}");
        return exitCode;
    }
}
