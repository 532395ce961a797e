using System.CommandLine;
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
        var root = new RootCommand("Batch Monte Carlo for controlled malaria models. Start with: malariahpc new study")
        {
            RunCommand.Create(), CheckCommand.Create(), NewCommand.Create(), ModelsCommand.Create(), AnalyzeCommand.Create(),
            ReportCommand.Create(), ExportCommand.Create(), SubmitCommand.Create(), StatusCommand.Create(), MergeCommand.Create(),
            DevicesCommand.Create(), BenchCommand.Create(),
        };

        // A file whose name starts with @ is a file, not a list of arguments.
        ParseResult parsed = root.Parse(arguments.Length == 0 ? ["--help"] : arguments, new() { ResponseFileTokenReplacer = null });
        try
        {
            if (parsed.Action is not System.CommandLine.Invocation.ParseErrorAction) return parsed.Invoke(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
            string command = parsed.CommandResult.Command == root ? "" : $" {parsed.CommandResult.Command.Name}";
            string cause = parsed.UnmatchedTokens is [var word, ..] ? $"unexpected '{word}'{Spelling.Hint(word, Words(parsed.CommandResult.Command))}" : parsed.Errors[0].Message;
            return Fail(ExitCode.BadInput, $"{cause}\nSee: malariahpc{command} --help");
        }
        catch (InputException e)
        {
            return Fail(ExitCode.BadInput, e.Message + SourceExcerpt.Of(e));
        }
        catch (OperationCanceledException)
        {
            Console.Error.WriteLine("Stopped. Finished work is kept: run the same command again to go on.");
            return ExitCode.Stopped;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return Fail(ExitCode.Failed, $"{e.Message}\nEarlier work is kept. Mend the cause, and run the same command again.");
        }
        catch (OutOfMemoryException)
        {
            return Fail(ExitCode.Failed, "out of memory. Earlier work is kept; go on with fewer threads or more memory, or record less.");
        }
        catch (FailureException e)
        {
            return Fail(ExitCode.Failed, e.Message);
        }
        catch (Exception e)
        {
            return Fail(ExitCode.Failed, $"this is a fault in malariahpc; please report it with the job file.\n{e}");
        }
    }

    /// <summary>
    /// Whether the command's result is in files. Where it is the output itself, losing that is a failure.
    /// </summary>
    private static bool OnlyTellsOfFiles(string[] arguments) =>
        arguments is ["run" or "merge" or "submit" or "report" or "export" or "new", ..]
        && !arguments.Contains("--dry-run");

    private static IEnumerable<string> Words(Command command) => command.Subcommands.Select(other => other.Name).Concat(command.Options.Select(option => option.Name));

    private static int Fail(int exitCode, string message)
    {
        Console.Error.WriteLine($"error: {Printable.Lines(message)}");
        return exitCode;
    }
}
