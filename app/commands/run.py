"""The whole job: sweep, find the cheapest feasible design, and report. With a [route], design the route."""

from argparse import ArgumentParser, Namespace

from pilenet.commands import ExitStatus, options, report, route, sweep


def add_arguments(parser: ArgumentParser) -> None:
    sweep.add_sweep_arguments(parser)
    options.add_seed(parser)
    options.add_verbose(parser)
    report.add_language(parser)


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.commands import search_text
    from pilenet.commands.printing import print_table, print_warnings, print_wrapped
    from pilenet.pipelines.evaluation.fixed_failures import fixed_failures
    from pilenet.pipelines.report.build import write_report
    from pilenet.pipelines.report.subject import Subject
    from pilenet.pipelines.search.conditions import Groups
    from pilenet.pipelines.search.optimize import drawn_conditions, optimize, recommend, ruled_out, why_none_is_chosen
    from pilenet.pipelines.search.stages import require_optimisable
    from pilenet.pipelines.search.stored import has_objective
    from pilenet.pipelines.sweeps.answer_files import save_answer
    from pilenet.results.store.parts import DATA_FOLDER
    from pilenet.results.store.writer import BEST_FILE
    from pilenet.studies.missing_data import require_data, spanning
    from pilenet.studies.reader import load_study

    study = load_study(arguments.study)
    if study.route:
        return route.run_route(study, arguments)
    require_optimisable(study, (*study.sweep, *study.search))
    if study.search is not study.sweep:
        require_data(study, *(spanning(axes) for axes in (study.sweep, study.search) if axes))
    if has_objective(study) and not study.sample and not any(axis.continuous for axis in study.sweep):
        Groups.of(study)  # refuses too many before the sweep
    if arguments.dry_run:
        return sweep.dry_run(study, arguments)
    if has_objective(study) and fixed_failures(study, study.sweep) and (hopeless := ruled_out(study)):
        search_text.print_search(hopeless, verbose=arguments.verbose)
        return search_text.finish(hopeless, verbose=arguments.verbose)
    folder = sweep.out_folder(study, arguments)
    files, search = [], None
    if study.search and not study.sweep and not study.sample:
        print_warnings(["the study has [search] but no [sweep], so there is no store and no report."])
        search = optimize(study, arguments.seed, out=folder)
    else:
        # Under the sweep's lock, and before any printing, so that the folder's files agree whatever happens.
        with sweep.swept(study, arguments) as store:
            if not has_objective(study):
                print_warnings(["the study has no prices and no `minimize`, so no design is chosen."])
            elif drawn_conditions(study, store) and (why := why_none_is_chosen(study, store)):
                print_wrapped([why])
            else:
                search = recommend(store, arguments.seed, folder)
                save_answer(folder, study, search.to_dict())
            page = write_report(Subject.of(store, arguments.seed, search), arguments.lang)
        files.append((str(folder / page.name), "the report; open it in a browser"))
        files.append((str(folder / DATA_FOLDER), f"all {store.designs:,} designs, as Parquet; see `pilenet query`"))
    if search:
        search_text.print_search(search, verbose=arguments.verbose)
        files.append((str(folder / BEST_FILE), "this answer"))
    print("\nFiles")
    print_table(files)
    return search_text.finish(search, verbose=arguments.verbose) if search else ExitStatus.DONE
