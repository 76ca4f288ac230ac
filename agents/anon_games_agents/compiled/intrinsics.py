"""The views that compiled code needs and Numba lacks. Each costs pointer arithmetic at most."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def caster(target: Any, widths: Any) -> Any:
    """Make a function that gives plain tuples the named types in `target`.

    `widths` has the same form. Where it is not None, it becomes an array's constant last length.
    """

    def cast(typing_context: Any, plain: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return _with_widths(context, builder, target, arguments[0], widths)

        return target(plain), generate

    return intrinsic(cast)


def _with_widths(context: Any, builder: Any, kind: Any, value: Any, width: Any) -> Any:
    if width is None:
        return value
    if isinstance(kind, types.BaseTuple):
        fields = zip(kind, cgutils.unpack_tuple(builder, value), width, strict=True)
        return context.make_tuple(
            builder, kind, [_with_widths(context, builder, *f) for f in fields]
        )
    array = context.make_array(kind)(context, builder, value)
    constant = context.get_constant(types.intp, width)
    array.shape = builder.insert_value(array.shape, constant, kind.ndim - 1)
    return array._getvalue()


@intrinsic  # type: ignore[untyped-decorator]
def locked(typing_context: Any, array: Any) -> Any:
    """View an array as read-only."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return arguments[0]

    return array.copy(readonly=True)(array), generate


@intrinsic  # type: ignore[untyped-decorator]
def seat_view(typing_context: Any, team: Any, seat: Any) -> Any:
    """View one seat's state in a team's: the compiled form of `team.select`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _select(context, builder, team, *arguments)

    return _seat_type(team)(team, types.intp), generate


def _seat_type(team: Any) -> Any:
    if isinstance(team, types.BaseNamedTuple):
        return types.BaseTuple.from_types(list(map(_seat_type, team)), team.instance_class)
    return team.copy(ndim=team.ndim - 1) if team.ndim > 1 else team.dtype


def _select(context: Any, builder: Any, team_type: Any, team: Any, seat: Any) -> Any:
    seat_type = _seat_type(team_type)
    if isinstance(team_type, types.BaseTuple):
        fields = zip(team_type, cgutils.unpack_tuple(builder, team), strict=True)
        views = [_select(context, builder, kind, field, seat) for kind, field in fields]
        return context.make_tuple(builder, seat_type, views)
    # The seats' stride is read, not derived from the shape: it is 0 for a shared array.
    whole = context.make_array(team_type)(context, builder, team)
    seat_stride, *strides = cgutils.unpack_tuple(builder, whole.strides)
    start = builder.bitcast(whole.data, cgutils.voidptr_t)
    data = builder.bitcast(builder.gep(start, [builder.mul(seat, seat_stride)]), whole.data.type)
    if not isinstance(seat_type, types.Array):
        return context.unpack_value(builder, seat_type, data)
    part = context.make_array(seat_type)(context, builder)
    shape = cgutils.unpack_tuple(builder, whole.shape)[1:]
    context.populate_array(
        part, data=data, shape=shape, strides=strides, itemsize=whole.itemsize, meminfo=None
    )
    return part._getvalue()
