{% macro symbol(name, s) %}
<symbol type="{{ style.shape }}" name="{{ name }}" alpha="1" clip_to_extent="1">
{% if style.shape == "fill" %}
  <layer class="SimpleFill" enabled="1" pass="0" locked="0"><Option type="Map">
    <Option type="QString" name="color" value="{{ rgba(s.stroke if style.is_hatched else s.fill, style.fill_alpha) }}"/>
    <Option type="QString" name="style" value="{{ 'b_diagonal' if style.is_hatched else 'solid' if s.fill else 'no' }}"/>
    <Option type="QString" name="outline_color" value="{{ rgba(s.stroke) }}"/>
    <Option type="QString" name="outline_style" value="{{ s.line }}"/>
    <Option type="QString" name="outline_width" value="{{ s.width }}"/>
    <Option type="QString" name="joinstyle" value="round"/>
  </Option></layer>
{% elif style.shape == "line" %}
  <layer class="SimpleLine" enabled="1" pass="0" locked="0"><Option type="Map">
    <Option type="QString" name="line_color" value="{{ rgba(s.stroke) }}"/>
    <Option type="QString" name="line_style" value="{{ s.line }}"/>
    <Option type="QString" name="line_width" value="{{ s.width }}"/>
    <Option type="QString" name="capstyle" value="flat"/>
    <Option type="QString" name="joinstyle" value="miter"/>
  </Option></layer>
{% else %}
  <layer class="SimpleMarker" enabled="1" pass="0" locked="0"><Option type="Map">
    <Option type="QString" name="name" value="circle"/>
    <Option type="QString" name="size" value="2.4"/>
    <Option type="QString" name="color" value="{{ rgba(s.fill) }}"/>
    <Option type="QString" name="outline_color" value="{{ rgba(s.stroke) }}"/>
    <Option type="QString" name="outline_width" value="{{ s.width }}"/>
  </Option></layer>
{% endif %}
</symbol>
{% endmacro %}
{% if style.shape %}
<renderer-v2 type="{{ 'categorizedSymbol' if style.attribute else 'singleSymbol' }}" attr="{{ style.attribute or '' }}" enableorderby="{{ 1 if style.order else 0 }}" symbollevels="0" forceraster="0">
{% if style.attribute %}
<categories>
{% for category in style.categories %}
  <category value="{{ category.value }}" label="{{ category.label }}" symbol="{{ loop.index0 }}" render="true"/>
{% endfor %}
</categories>
{% endif %}
<symbols>
{% for category in style.categories %}{{ symbol(loop.index0, category.symbol) }}{% endfor %}
</symbols>
{% if style.order %}
<orderby><orderByClause asc="1" nullsFirst="0">{{ style.order }}</orderByClause></orderby>
{% endif %}
</renderer-v2>
{% if style.label %}
<labeling type="simple"><settings>
  <text-style fieldName="{{ style.label }}" isExpression="1" fontSize="8.5" fontSizeUnit="Point" fontWeight="75" namedStyle="Bold" textColor="{{ rgba(style.label_colour) }}" textOpacity="1" multilineHeight="1">
    <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.9" bufferJoinStyle="128"/>
  </text-style>
  <text-format/>
  <placement placement="{{ {'marker': 6, 'line': 2, 'fill': 0}[style.shape] }}" placementFlags="10" dist="{{ 0 if style.shape == 'fill' else 1.5 }}" distUnits="MM" centroidInside="1" priority="5" lineAnchorPercent="0.5" predefinedPositionOrder="TR,TL,BR,BL,R,L,TSR,BSR"/>
  <rendering drawLabels="1" obstacle="0" scaleVisibility="0"/>
</settings></labeling>
{% endif %}
<layerOpacity>{{ style.opacity }}</layerOpacity>
{% endif %}
<fieldConfiguration>
{% for field in style.fields if field.widget %}
  <field name="{{ field.name }}"><editWidget type="{{ field.widget }}"><config><Option type="Map">
  {% if field.widget == "ValueMap" %}
    <Option type="List" name="map">
    {% for shown, stored in field.choices.items() %}
      <Option type="Map"><Option type="QString" name="{{ shown }}" value="{{ stored }}"/></Option>
    {% endfor %}
    </Option>
  {% elif field.widget == "UniqueValues" %}
    <Option type="bool" name="Editable" value="true"/>
  {% elif field.widget == "Range" %}
    {# The bounds are wide, since a spin box drops the digits that would pass them. #}
    <Option type="QString" name="Style" value="SpinBox"/>
    <Option type="bool" name="AllowNull" value="true"/>
    <Option type="double" name="Min" value="{{ -1000000 if field.is_signed else 0 }}"/>
    <Option type="double" name="Max" value="1000000000000"/>
    <Option type="double" name="Step" value="1"/>
    <Option type="int" name="Precision" value="{{ field.decimals }}"/>
  {% endif %}
  </Option></config></editWidget></field>
{% endfor %}
</fieldConfiguration>
<aliases>
{% for field in style.fields %}
  <alias field="{{ field.name }}" name="{{ field.alias }}" index="{{ loop.index }}"/>
{% endfor %}
</aliases>
{% if style.form_tabs %}
<defaults>
{% for field in style.fields if field.default %}
  <default field="{{ field.name }}" expression="{{ field.default }}" applyOnUpdate="0"/>
{% endfor %}
</defaults>
<editorlayout>tablayout</editorlayout>
<attributeEditorForm>
{% for tab in style.form_tabs %}
{% set fields = style.fields | selectattr("tab", "equalto", loop.index0) | list %}
{% if fields %}
  <attributeEditorContainer name="{{ tab }}" groupBox="0" columnCount="1" showLabel="1">
  {% for field in fields %}
    <attributeEditorField name="{{ field.name }}" index="-1" showLabel="1"/>
  {% endfor %}
  </attributeEditorContainer>
{% endif %}
{% endfor %}
{% if style.help_tab %}
  <attributeEditorContainer name="{{ style.help_tab }}" groupBox="0" columnCount="1" showLabel="1">
    <attributeEditorHtmlElement name="{{ style.help_tab }}" showLabel="0">{{ style.help_page }}</attributeEditorHtmlElement>
  </attributeEditorContainer>
{% endif %}
</attributeEditorForm>
{% endif %}
