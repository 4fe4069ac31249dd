from pilenet.solvers.arguments import require_kind, require_path, wrong_argument

__all__ = ["require_kind", "require_path", "wrong_argument"]
