{% macro system() %}
<spatialrefsys><wkt>{{ wkt }}</wkt><authid>{{ authority }}</authid></spatialrefsys>
{% endmacro %}
{% macro edges() %}
<xmin>{{ bounds[0] }}</xmin><ymin>{{ bounds[1] }}</ymin><xmax>{{ bounds[2] }}</xmax><ymax>{{ bounds[3] }}</ymax>
{% endmacro %}
<!DOCTYPE qgis>
<qgis version="{{ qgis_version }}" projectname="{{ title }}">
<title>{{ title }}</title>
<projectCrs>{{ system() }}</projectCrs>
<layer-tree-group>
{% for node in tree recursive %}
{% set checked = "Qt::Checked" if node.is_visible else "Qt::Unchecked" %}
{% if node.children is defined %}
<layer-tree-group name="{{ node.name }}" checked="{{ checked }}" expanded="{{ node.is_visible | int }}"{% if node.is_exclusive %} mutually-exclusive="1" mutually-exclusive-child="0"{% endif %}>
{{ loop(node.children) }}
</layer-tree-group>
{% else %}
<layer-tree-layer id="{{ node.id }}" name="{{ node.name }}" source="{{ node.source }}" providerKey="{{ node.provider }}" checked="{{ checked }}" expanded="{{ node.is_visible | int }}"/>
{% endif %}
{% endfor %}
</layer-tree-group>
<mapcanvas name="theMapCanvas">
<units>meters</units>
<extent>{{ edges() }}</extent>
<rotation>0</rotation>
<destinationsrs>{{ system() }}</destinationsrs>
</mapcanvas>
<projectlayers>
{% for layer in layers %}
<maplayer type="{{ 'raster' if layer.provider == 'gdal' else 'vector' }}" labelsEnabled="1"{% if layer.is_close_up %} hasScaleBasedVisibilityFlag="1" minScale="6000" maxScale="0"{% endif %}>
<id>{{ layer.id }}</id>
<datasource>{{ layer.source }}</datasource>
<layername>{{ layer.name }}</layername>
<srs>{{ system() }}</srs>
<provider encoding="UTF-8">{{ layer.provider }}</provider>
{% if layer.provider == "gdal" %}
<noData><noDataList bandNo="1" useSrcNoData="1"/></noData>
{% endif %}
{{ layer.style | safe }}
</maplayer>
{% endfor %}
</projectlayers>
{% include "print_layout.xml" %}
<properties>
<Paths><Absolute type="bool">false</Absolute></Paths>
<SpatialRefSys><ProjectionsEnabled type="int">1</ProjectionsEnabled></SpatialRefSys>
<Measurement><DistanceUnits type="QString">meters</DistanceUnits><AreaUnits type="QString">m2</AreaUnits></Measurement>
<fluxmap><format_version type="int">{{ format_version }}</format_version></fluxmap>
</properties>
<ProjectViewSettings UseProjectScales="0">
<DefaultViewExtent xmin="{{ bounds[0] }}" ymin="{{ bounds[1] }}" xmax="{{ bounds[2] }}" ymax="{{ bounds[3] }}">{{ system() }}</DefaultViewExtent>
</ProjectViewSettings>
</qgis>
