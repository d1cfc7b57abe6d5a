# SKY130 design rules and antenna ratios, written by biofe-layout. Lengths are in nanometres.
#
#   klayout -b -r THIS.drc -rd input=LAYOUT.gds [-rd top_cell=CELL] [-rd report=MARKERS.lyrdb]
#
# KLayout exits with 0 whatever it finds: read the last line, or the markers.

# The operations are those of biofe_layout/verify/shapes/operations.py, without its short cuts.
class BiofeDeck
  def initialize(path, top, report)
    raise "name a layout with -rd input=FILE" unless path
    @layout = RBA::Layout.new
    @layout.read(path)
    @top = top ? @layout.cell(top) : @layout.top_cell
    raise "#{path} has no such cell" unless @top
    @to_nm = RBA::ICplxTrans.new(@layout.dbu * 1000)
    @report = report || "#{@top.name}.lyrdb"
    @database = RBA::ReportDatabase.new("biofe-layout")
    @database.top_cell_name = @top.name
    @cell = @database.create_cell(@top.name)
    @categories, @waivers, @counts, @seen = {}, [], [0, 0], false
  end

  def run(operation, needs, *arguments)
    return RBA::Region.new if arguments.first(needs).any?(&:is_empty?)
    send(operation, *arguments)
  end

  def drawn(number, datatype)
    region = RBA::Region.new
    region.insert(@top.begin_shapes_rec(@layout.layer(number, datatype)), @to_nm)
    @seen ||= !region.is_empty?
    region.merged
  end

  def extent() RBA::Region.new(@top.bbox.transformed(@to_nm).enlarged(1000, 1000)) end
  def near(a, _b, _distance) a end
  def crowded(a, _distance) a end
  def both(a, b) a & b end
  def either(a, b) a | b end
  def without(a, b) b.is_empty? ? a : a - b end
  def overlapping(a, b) a.overlapping(b) end
  def not_overlapping(a, b) a.not_overlapping(b) end
  def interacting(a, b) a.interacting(b) end
  def not_interacting(a, b) a.not_interacting(b) end
  def inside(a, b) a.inside(b) end
  def not_inside(a, b) a.not_inside(b) end
  def cramped(a, b, dx, dy) a.not_inside(b.sized(-dx, -dy, 2)) end
  def sized(a, distance) a.sized(distance) end
  def holes(a) a.holes end
  def edges(a) a.is_a?(RBA::Edges) ? a : a.edges end
  def strips(a, outwards, inwards) a.extended(0, 0, outwards, inwards, false) end
  def shorter(a, length) a.with_length(0, length, false) end
  def longer(a, length) a.with_length(0, length + 1, true) end
  def smaller(a, area) a.with_area(0, area, false) end
  def non_rectangles(a) a.non_rectangles end
  def off_grid(a, grid) a.grid_check(grid, grid).polygons(1) end
  def narrow(a, width) marked(a.width_check(width, false, RBA::Region::Euclidian, nil, nil, nil, false)) end
  def not_isolated(a, distance) marked(a.isolated_check(distance)) end
  def thinly_enclosed(inner, outer, distance) marked(outer.edges.enclosing_check(inner.edges, distance)) end
  def marked(pairs) pairs.polygons(0) + pairs.with_distance(0, 1, false).polygons(1) end

  def side_outside(a, longest, low, high)
    longest == 1 ? a.with_bbox_max(low, high + 1, true) : a.with_bbox_min(low, high + 1, true)
  end

  def at_least(a, size)
    result = RBA::Region.new
    a.merged.decompose_trapezoids_to_region.each do |bar|
      box = bar.bbox
      result.insert(box.enlarged([size - box.width, 0].max / 2, [size - box.height, 0].max / 2))
    end
    result.merged
  end

  def slanted(a, diagonals_pass)
    found = RBA::Edges.new
    a.non_rectilinear.edges.each do |edge|
      next if edge.dx == 0 || edge.dy == 0 || (diagonals_pass == 1 && edge.dx_abs == edge.dy_abs)
      found.insert(edge)
    end
    strips(found, 1, 1)
  end

  def cornered(cuts, outer, depth)
    probes, all = {}, RBA::Region.new
    all.merged_semantics = false
    cuts.each_merged do |cut|
      box = cut.bbox
      probes[box] = [[box.left, -depth], [box.right, depth]].product(
        [[box.bottom, -depth], [box.top, depth]]
      ).map do |(x, dx), (y, dy)|
        [RBA::Box.new(x, y, x + dx, y - dy), RBA::Box.new(x, y, x - dx, y + dy)].each { |b| all.insert(b) }
      end
    end
    short, result = {}, RBA::Region.new
    all.not_inside(outer).each { |probe| short[probe.bbox.to_s] = true }
    probes.each do |box, corners|
      result.insert(box) if corners.any? { |pair| pair.all? { |probe| short[probe.to_s] } }
    end
    result
  end

  def facing(a, b, distance, may_abut)
    pairs = a.equal?(b) ? edges(a).space_check(distance) : edges(a).separation_check(edges(b), distance)
    pairs = pairs.with_distance(0, 1, true) if may_abut == 1
    head_on, diagonals = RBA::EdgePairs.new, RBA::Edges.new
    pairs.each do |pair|
      one, two = pair.first.bbox, pair.second.bbox
      dx = [one.left, two.left].max - [one.right, two.right].min
      dy = [one.bottom, two.bottom].max - [one.top, two.top].min
      if dx > 0 && dy > 0 && one.area == 0 && two.area == 0
        ends = [one.p1, one.p2].product([two.p1, two.p2]).min_by { |p, q| p.sq_distance(q) }
        diagonals.insert(RBA::Edge.new(*ends))
      else
        head_on.insert(pair)
      end
    end
    [a, b].each { |solid| diagonals -= solid if solid.is_a?(RBA::Region) && !diagonals.is_empty? }
    marked(head_on) + strips(diagonals, 1, 1)
  end

  def unreached(target, seeds, room, distance, step)
    reached = seeds & room
    (0...distance).step(step) { |done| reached = reached.sized([step, distance - done].min) & room }
    target - reached
  end

  def uneven(a, barred, whole, least, most, supplied, clearance, window)
    step, box, result = window / 10, whole.bbox, RBA::Region.new
    closed = (a | barred).sized(clearance)
    rate, sums = supplied / 100_000.0, Hash.new { |table, key| table[key] = [0.0, 0.0] }
    reach = box.enlarged(clearance, clearance)
    (reach.bottom.div(step)..reach.top.div(step)).each do |row|
      strip = RBA::Region.new(RBA::Box.new(reach.left, row * step, reach.right, (row + 1) * step))
      layers = [a & strip, closed & strip, (whole & strip) - closed]
      (reach.left.div(step)..reach.right.div(step)).each do |column|
        cell = RBA::Region.new(RBA::Box.new(column * step, row * step, (column + 1) * step, (row + 1) * step))
        covered, shut, open = layers.map { |layer| (layer & cell).area / (10.0 * step)**2 }
        (column - 9..column).to_a.product((row - 9..row).to_a) do |corner|
          sums[corner][0] += covered - rate * shut
          sums[corner][1] += covered + rate * open
        end
      end
    end
    sums.each do |(column, row), (change, own)|
      next if rate + change >= least / 100_000.0 - 1e-9 && own <= most / 100_000.0 + 1e-9
      result.insert(RBA::Box.new(column * step, row * step, (column + 10) * step, (row + 10) * step))
    end
    result
  end

  def waive(rule, reason, cell, box)
    placed = nil
    if cell && cell != @top.name
      placed, walk = [], @top.begin_instances_rec
      walk.targets = cell
      until walk.at_end?
        placed << walk.inst_cell.bbox.transformed(@to_nm * walk.trans * walk.inst_trans).enlarged(1, 1)
        walk.next
      end
    end
    @waivers << [rule, reason, placed, box && RBA::Box.new(*box)]
  end

  def rule(name, message, faults)
    places = RBA::Region.new
    faults.each { |found| places += found unless found.is_empty? }
    places.each_merged do |place|
      box = place.bbox
      waiver = @waivers.find do |rule, _, placed, within|
        rule == name && (!within || box.inside?(within)) && (!placed || placed.any? { |b| box.inside?(b) })
      end
      label = waiver ? "#{name} (waived)" : name
      category = (@categories[label] ||= @database.create_category(label).tap { |c| c.description = message })
      item = @database.create_item(@cell.rdb_id, category.rdb_id)
      item.add_value(box.to_dtype(0.001))
      item.add_value("Waived: #{waiver[1]}") if waiver
      @counts[waiver ? 1 : 0] += 1
    end
  end

  # Tracing splits polygons, and can then fill their holes. Trapezoids need no splitting.
  def traced(layer)
    (@traced ||= {}.compare_by_identity)[layer] ||= layer.decompose_trapezoids_to_region.tap do |pieces|
      @nets.register(pieces, "layer#{@traced.size}")
      @nets.connect(pieces)
    end
  end

  def start_antenna(gates, diffusions, poly)
    @nets = RBA::LayoutToNetlist.new(@top.name, 0.001)
    @gate, @diode = [gates, diffusions].map { |layers| traced(layers.reduce(:+).merged) }
    @nets.connect(@gate, traced(poly))
    diffusions.each { |layer| @nets.connect(@diode, traced(layer)) }
  end

  def make(layer, below)
    traced(layer)
    below.each { |other| @nets.connect(traced(layer), traced(other)) }
  end

  # A bonus of zero exempts a net on diffusion; the second pass holds it to its own limit.
  def antenna(name, layer, limit, thickness, step, per_um2)
    return if @gate.is_empty? || layer.is_empty?
    @nets.extract_netlist
    passes = [[limit, 0]] + (per_um2 > 0 ? [[limit + step, per_um2]] : [])
    faults = passes.map do |ratio, bonus|
      by_area = thickness > 0 ? 0.0 : 1.0
      @nets.antenna_check(@gate, 1.0, 0.0, traced(layer), by_area, thickness.to_f, ratio.to_f, [[@diode, bonus.to_f]])
    end
    rule(name, "too large for the gates on it: a ratio over #{limit}", faults)
  end

  def finish
    raise "#{@top.name} has no SKY130 shapes, so there is nothing to check" unless @seen
    @database.save(@report)
    puts "#{@counts[0]} violations, #{@counts[1]} waived; markers in #{@report}"
  end
end

deck = BiofeDeck.new($input, $top_cell, $report)
l = []
