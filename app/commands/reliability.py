"""Give the probability that one design meets its targets under [uncertainty], and its outputs' percentiles."""

from argparse import ArgumentParser, Namespace

from pilenet.commands import ExitStatus, options, workers


def add_arguments(parser: ArgumentParser) -> None:
    options.add_study(parser)
    options.add_set(parser)
    parser.add_argument("--samples", type=options.at_least(1), metavar="N", help="more give a smaller sampling error")
    options.add_seed(parser)
    options.add_json(parser)
    workers.add_workers(parser)
    workers.add_queue(parser)


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.commands import reliability_text
    from pilenet.commands.printing import print_json, print_tables, print_warnings
    from pilenet.pipelines.evaluation.design import Design
    from pilenet.pipelines.uncertainty.reliability import (
        DEFAULT_SAMPLES,
        percentiles_table,
        reliability_of,
        require_uncertainty,
    )
    from pilenet.studies.reader import load_study

    study = load_study(arguments.study)
    require_uncertainty(study)
    design = Design(*options.read_set(study, arguments))
    samples = arguments.samples or DEFAULT_SAMPLES
    with workers.client_factory(study, arguments)() as client:
        answer = reliability_of(design, samples, arguments.seed, client=client, workers=arguments.workers)
    if arguments.json:
        print_json(answer.to_dict())
    else:
        reliability_text.print_probabilities(answer)
        print_tables([percentiles_table(answer)])
    print_warnings(answer.warnings)
    return ExitStatus.DONE
